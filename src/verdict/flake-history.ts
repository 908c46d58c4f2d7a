import { flakesOf } from '../results/attempt.ts';
import type { ResultStore } from '../results/store.ts';
import type { SearchOptions } from '../search/evidence.ts';

// Enough to tell 2% from 10%, and few enough to follow a test suite that changes.
const RECENT_RESULTS = 200;

/** How often commits that are known to be good have failed lately. */
export function flakeHistoryOf(store: ResultStore): SearchOptions['flakeHistory'] {
  const history = { builds: 0, flakes: 0 };
  for (const result of store.latest(RECENT_RESULTS)) {
    const flakes = flakesOf(result).length;
    // gitbuilder kept only a commit's last result, so its passes say nothing of flakes.
    const passes = result.attempts.filter((one) => one.outcome === 'pass' && one.record).length;
    history.builds += passes + flakes;
    history.flakes += flakes;
  }
  return history;
}
