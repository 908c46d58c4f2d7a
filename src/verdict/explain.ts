import type { Settings } from '../config/schema.ts';
import { flakesOf, type Result, trailingFailures } from '../results/attempt.ts';
import { CONTROL_FAILURES } from '../search/thresholds.ts';
import { searchAcrossModules } from './across-modules.ts';
import type { Circumstances } from './evidence.ts';
import { searchAlong } from './search-along.ts';
import { currentFailures, failureOf } from './sightings.ts';
import { type Axis, type Explanation, ownAxis, type Point } from './standing.ts';

/** What there is to say about a tip's result. `axis` is the tip's own, given so that it can be watched. */
export function explain(
  tip: Point,
  settings: Settings,
  circumstances: Circumstances,
  axis: Axis = ownAxis(tip),
): Explanation | undefined {
  const result = tip.ledger.store.get(tip.id);
  if (result?.state === 'pass') return explainPass(result, axis);
  const failures = result?.state === 'fail' ? currentFailures(tip) : [];
  if (failures.length === 0) return undefined;
  const inquiry = { ...circumstances, settings, failure: failureOf(failures) };
  return tip.ledger.dependencies.length > 0
    ? searchAcrossModules(tip, inquiry)
    : searchAlong(axis, tip.commit, inquiry);
}

function explainPass(result: Result, axis: Axis): Explanation | undefined {
  const trailing = trailingFailures(result);
  const isBroken = trailing.length >= CONTROL_FAILURES;
  const [first] = isBroken ? trailing : flakesOf(result);
  if (!first) return undefined;
  return {
    axis,
    // Seen, not inferred: this very commit has done both.
    verdict: { kind: isBroken ? 'environment' : 'flaky', commits: [], confidence: 1 },
    probes: [],
    awaited: [],
    buildsLeft: 0,
    line: [result.commit],
    firstSeen: first.endedAt,
    control: isBroken ? result.commit : undefined,
  };
}
