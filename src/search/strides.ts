import type { Evidence, SearchOptions } from './evidence.ts';
import { count } from './sightings.ts';
import { request, type Step, settled } from './step.ts';
import { LISTED_SUSPECTS, REPEATS } from './thresholds.ts';
import type { Trace } from './trace.ts';

/**
 * On a line where this many nodes show today's failure, a gap of up to `TRUSTED_GAP` before the
 * next is taken to fail too. Otherwise each of 1,000 failing tags would pay for its own strides.
 */
const WELL_KNOWN_FAILURE = 8;
const TRUSTED_GAP = 64;

/** The same for one push to a line that has been searched before. */
const PUSH_GAP = 8;

/** Looks for a pass on a line that has none, in doubling strides back from the first failure. */
export function strideBack(trace: Trace, evidence: Evidence, options: SearchOptions): Step {
  const back = trace.line.slice(0, trace.end + 1).reverse();
  const gap = failOften(trace.line, WELL_KNOWN_FAILURE, evidence) ? TRUSTED_GAP : 0;
  const pushGap = Math.max(gap, failOften(back, REPEATS, evidence) ? PUSH_GAP : 0);
  const wanted = [
    // The first failure may be that of an old tag, with good years between it and the tip.
    ...plannedStrides(trace.line.slice(trace.end).reverse(), evidence, options.limit, pushGap),
    ...plannedStrides(back, evidence, options.limit, gap),
  ];
  if (wanted.length === 0 && options.confirm && !builtAgain(trace.line, evidence)) {
    wanted.push(...back.slice(0, 1));
  }
  if (wanted.length === 0) {
    const limit = back.length - 1 > options.limit ? 'search-limit' : trace.boundary;
    return settled({ kind: 'never-passed', commits: [], confidence: 1 }, { limit });
  }

  const suspects = back.slice(0, Math.min(options.limit + 1, LISTED_SUSPECTS));
  return {
    verdict: { kind: 'searching', commits: suspects, confidence: 1 / suspects.length },
    ...request(wanted, evidence, options),
    buildsLeft: wanted.length + (options.confirm ? REPEATS : 0),
  };
}

function failOften(ids: readonly string[], nodes: number, evidence: Evidence): boolean {
  let failing = 0;
  return ids.some((id) => count(evidence.sightingsOf(id), 'fail') > 0 && ++failing >= nodes);
}

function builtAgain(ids: readonly string[], evidence: Evidence): boolean {
  let builds = 0;
  return ids.some((id) => {
    builds += evidence.sightingsOf(id).length;
    return builds >= REPEATS;
  });
}

/** The builds still to make if all of them fail, nearest first. `back` is indexed by distance. */
function plannedStrides(
  back: readonly string[],
  evidence: Evidence,
  limit: number,
  trustedGap: number,
): string[] {
  const testable = back
    .slice(0, 2 * limit + trustedGap + 1)
    .map((id, distance) => ({ id, distance, sightings: evidence.sightingsOf(id) }))
    .filter(({ id }) => !evidence.isUntestable(id));
  const built = testable.filter(({ sightings }) => sightings.length > 0);
  const alike = built.filter(({ sightings }) => count(sightings, 'fail') > 0);
  const allowed = testable.filter(({ distance }) => distance <= limit);
  const farthest = allowed.at(-1)?.distance ?? 0;
  const planned: string[] = [];
  for (let reached = 0; reached < farthest; ) {
    const target = Math.max(1, 2 * reached);
    const inStride = ({ distance }: { distance: number }) =>
      distance > reached && distance <= target;
    const inGap = ({ distance }: { distance: number }) =>
      distance > target && distance <= reached + trustedGap;
    const next =
      alike.findLast(inGap) ??
      built.findLast(inStride) ??
      allowed.findLast(inStride) ??
      allowed.find(({ distance }) => distance > target);
    if (!next) break;
    if (next.sightings.length === 0) planned.push(next.id);
    reached = next.distance;
  }
  return planned;
}
