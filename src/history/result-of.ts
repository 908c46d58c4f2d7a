import { describeResult, isFlaky } from '../report/describe-result.ts';
import type { Result } from '../results/attempt.ts';
import { resultId } from '../results/layout.ts';
import type { ResultStore } from '../results/store.ts';
import type { Ledger } from '../verdict/inventory.ts';
import { trackedPins } from '../verdict/survey.ts';

/**
 * The one result that speaks for a commit. A module with dependencies may have many: that against
 * today's dependencies comes first, then the latest pass, then the latest of any kind.
 */
export function resultOf(ledger: Ledger, commit: string): Result | undefined {
  const { store } = ledger;
  const today = store.get(resultId(commit, trackedPins(ledger)));
  if (today) return today;
  const results = store
    .idsOf(commit)
    .sort((a, b) => store.timeOf(b) - store.timeOf(a))
    .flatMap((id) => store.get(id) ?? []);
  return results.find((one) => one.state === 'pass') ?? results[0];
}

/** `pass`, `pass: 2 warnings`, `fail: 1 error`, `not built`. */
export function resultWords(store: ResultStore, commit: string, result?: Result): string {
  if (store.isIgnored(commit)) return 'ignored';
  if (!result) return store.stateOf(commit) ?? 'not built';
  const state = isFlaky(result) ? 'flaky' : result.state;
  const { summary } = describeResult(store.layout, result);
  return summary === 'ok' ? state : `${state}: ${summary}`;
}
