import type { Ledger } from './inventory.ts';
import { resultOf } from './result-of.ts';

/** The newest commit on the first-parent line of `tip` that passed in all these targets of one module. */
export async function findLastGood(ledgers: Ledger[], tip: string): Promise<string | undefined> {
  const history = ledgers[0]?.source.history;
  const isGood = (commit: string) =>
    ledgers.every((one) => !one.store.isIgnored(commit) && resultOf(one, commit)?.state === 'pass');
  return history?.settle(() => {
    let commit: string | undefined = tip;
    while (commit && !isGood(commit)) commit = history.commit(commit)?.parents[0];
    return commit;
  });
}
