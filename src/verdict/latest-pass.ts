import { settleAll } from '../git/history.ts';
import type { Result } from '../results/attempt.ts';
import type { Inventory } from './inventory.ts';
import type { Standing } from './standing.ts';

/** For each standing that has one, the newest passing result on its first-parent line. */
export function latestPasses(
  { sources }: Inventory,
  standings: readonly Standing[],
): Promise<Map<Standing, Result>> {
  return settleAll(
    sources.map((source) => source.history),
    () =>
      new Map(
        standings.flatMap((standing) => {
          const result = latestPass(standing);
          return result ? [[standing, result] as const] : [];
        }),
      ),
  );
}

function latestPass({ tip }: Standing): Result | undefined {
  const { store, source } = tip.ledger;
  if (store.stateOf(tip.id) === 'pass') return store.get(tip.id);
  let commit: string | undefined = tip.commit;
  for (; commit && !store.isIgnored(commit); commit = source.history.commit(commit)?.parents[0]) {
    const passes = store.idsOf(commit).filter((id) => store.stateOf(id) === 'pass');
    const [newest] = passes.sort((a, b) => store.timeOf(b) - store.timeOf(a));
    if (newest) return store.get(newest);
  }
  return undefined;
}
