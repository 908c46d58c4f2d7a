// How tests fared at one result.
import type { Failure } from '../../logs/failure.ts';
import { type Attempt, flakesOf, type Result } from '../../results/attempt.ts';
import { readingOf } from '../../results/read-attempt.ts';
import { failuresAt, flakyTestsAt, observe } from '../../verdict/failures-at.ts';
import type { Ledger } from '../../verdict/inventory.ts';
import { pointOfResult } from '../../verdict/standing.ts';

export interface Runs {
  /** Builds that reached the test. */
  count: number;
  failed: number;
  /** Failures that a run of the same commit contradicts, in another build or in a retry. */
  flakes: number;
}

/** Those too that failed in the last pass as well, so this needs no history. */
export function failedTestsAt({ store }: Ledger, result: Result, attempt: Attempt): Failure[] {
  if (attempt.outcome !== 'fail') return [];
  return readingOf({ store, result, attempt }).named.filter(({ kind }) => kind === 'test');
}

export const retriedTestsAt = (ledger: Ledger, { id }: Result, attempt: Attempt) =>
  flakyTestsAt({ ledger, id }, attempt);

const byAttempt = new WeakMap<Attempt, Map<string, Failure>>();

/** The failure of a test, with what its build reached. */
export function failureIn(ledger: Ledger, result: Result, attempt: Attempt, id: string) {
  if (attempt.outcome !== 'fail') return undefined;
  let byId = byAttempt.get(attempt);
  if (!byId) {
    const failures = [
      ...failedTestsAt(ledger, result, attempt),
      ...failuresAt(pointOfResult(ledger, result.id), attempt),
    ];
    byId = new Map(failures.map((one) => [one.id, one]));
    byAttempt.set(attempt, byId);
  }
  return byId.get(id);
}

/** What to look for in other builds. A test that only ever failed before a retry has no failure. */
export function failureOf(ledger: Ledger, result: Result | undefined, id: string): Failure {
  const [found] = result?.attempts.flatMap((one) => failureIn(ledger, result, one, id) ?? []) ?? [];
  return found ?? { id, kind: 'test', message: '', files: [] };
}

export function runsAt(ledger: Ledger, result: Result, failure: Failure): Runs {
  const place = { ledger, id: result.id };
  const passes: Attempt[] = [];
  const failures: Attempt[] = [];
  let retries = 0;
  for (const attempt of result.attempts.filter((one) => !one.discounted)) {
    const isRetried = retriedTestsAt(ledger, result, attempt).includes(failure.id);
    const seen = isRetried ? 'absent' : observe(place, attempt, failure);
    if (seen !== 'unreached') (seen === 'shows' ? failures : passes).push(attempt);
    if (isRetried) retries++;
  }
  // Where the whole build passed too, a change on the host may explain the difference.
  const isFlake = (attempt: Attempt) =>
    result.state === 'pass'
      ? flakesOf(result).includes(attempt)
      : passes.some((pass) => pass.record?.setup === attempt.record?.setup);
  return {
    count: passes.length + failures.length,
    failed: failures.length + retries,
    flakes: failures.filter(isFlake).length + retries,
  };
}

export function stateOfRuns({ count, failed, flakes }: Runs) {
  if (flakes > 0) return 'flaky';
  if (count === 0) return 'untested';
  return failed === count ? 'fail' : 'pass';
}
