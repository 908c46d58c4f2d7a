// Hundreds of old tags may fail alike, as under a newer compiler. Each would search all the history
// behind it and come to the same end, so the later ones of such a run share an early one's verdict.
import type { Ref } from '../git/list-refs.ts';
import { compareFailures } from '../logs/signature.ts';
import type { Ledger } from './inventory.ts';
import { currentFailures, failureOf } from './sightings.ts';
import { type Explanation, pointAt } from './standing.ts';

// So many tags at the start of a run have searches of their own: a few alike may be chance.
const OWN_SEARCHES = 3;
// Each of hundreds of refs lists them, in status.json too.
const SHARED_SUSPECTS = 10;

/** For the tip of each of these tags that is far into a run, the tip whose verdict it shares. */
export function leadersOfRuns(ledger: Ledger, oldTags: readonly Ref[]): Map<string, string> {
  const leaders = new Map<string, string>();
  const tips = oldTags.map((tag) => tag.tip).filter((tip) => ledger.store.stateOf(tip) === 'fail');
  if (tips.length <= OWN_SEARCHES) return leaders;
  const failing = new Set(tips.filter((tip) => currentFailures(pointAt(ledger, tip)).length > 0));
  const places = new Map<string, number>();
  for (const start of failing) {
    const run: string[] = [];
    let earlier: string | undefined = start;
    while (earlier && !places.has(earlier)) {
      run.push(earlier);
      earlier = previousInRun(ledger, earlier, failing);
    }
    for (const tip of run.reverse()) {
      const place = earlier ? (places.get(earlier) as number) + 1 : 0;
      places.set(tip, place);
      if (earlier && place >= OWN_SEARCHES) leaders.set(tip, leaders.get(earlier) ?? earlier);
      earlier = tip;
    }
  }
  return leaders;
}

/** The nearest of `tips` behind this one, unless a pass or another failure comes first. */
function previousInRun(ledger: Ledger, tip: string, tips: ReadonlySet<string>): string | undefined {
  const { store, source } = ledger;
  const signatureAt = (id: string) => failureOf(currentFailures(pointAt(ledger, id))).signature;
  const parentOf = (id: string) => source.history.commit(id)?.parents[0];
  const today = signatureAt(tip);
  for (let id = parentOf(tip); id && !store.isIgnored(id); id = parentOf(id)) {
    const state = store.stateOf(id);
    if (state === 'pass') break;
    if (state === 'fail' && compareFailures(today, signatureAt(id)) === 'different') break;
    if (tips.has(id)) return id;
  }
  return undefined;
}

/** A leader's explanation, as a later tag of its run has it. */
export function shared(explanation: Explanation): Explanation {
  const { verdict } = explanation;
  if (verdict.kind !== 'searching') return explanation;
  const commits = verdict.commits.slice(0, SHARED_SUSPECTS);
  return { ...explanation, verdict: { ...verdict, commits } };
}
