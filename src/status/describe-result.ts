import { summarise } from '../logs/summary.ts';
import { type Attempt, flakesOf, mainAttempt, type Result } from '../results/attempt.ts';
import type { Layout } from '../results/layout.ts';
import { publicText } from './public-text.ts';
import { buildPage } from './site-layout.ts';
import type { ResultStatus } from './status.ts';

/** The store makes a new `Result` of every change, so what is said of one stays true. */
const described = new WeakMap<Result, ResultStatus>();

export const isFlaky = (result: Result) => flakesOf(result).length > 0;

export function pageOfAttempt(layout: Layout, result: Result, attempt: Attempt): string {
  return attempt === mainAttempt(result)
    ? buildPage(layout, result.id)
    : buildPage(layout, result.id, attempt.number);
}

export function durationOf({ record, startedAt, endedAt }: Attempt): number | undefined {
  return record ? Math.max(0, endedAt - startedAt) : undefined;
}

export function describeResult(layout: Layout, result: Result): ResultStatus {
  const status = described.get(result) ?? describeAttempt(layout, result, mainAttempt(result));
  described.set(result, status);
  return status;
}

export function describeAttempt(layout: Layout, result: Result, attempt: Attempt): ResultStatus {
  const { outcome, analysis, endedAt } = attempt;
  const { errors, warnings, failedTests, errorLines, lastLines = [] } = analysis;
  const lines = errorLines.length === 0 && outcome === 'fail' ? lastLines : errorLines;
  return {
    outcome,
    summary: summaryOf(attempt),
    errors,
    warnings,
    failedTests,
    errorLines: lines.map(({ line, text }) => ({ line, text: publicText(text) })),
    endedAt,
    durationMs: durationOf(attempt),
    page: pageOfAttempt(layout, result, attempt),
    log: attempt.pruned ? undefined : layout.log(result, attempt),
  };
}

function summaryOf({ outcome, analysis, reason, exitCode }: Attempt): string {
  if (reason) return publicText(reason);
  if (outcome === 'skip') return 'cannot be tested';
  const isUnexplained = outcome === 'fail' && analysis.errors + analysis.failedTests === 0;
  if (!isUnexplained) return summarise(analysis);
  return exitCode ? `exit code ${exitCode}` : 'no error recognised';
}
