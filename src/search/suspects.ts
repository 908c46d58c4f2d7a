import type { Evidence, Sighting } from './evidence.ts';
import { count } from './sightings.ts';
import type { Trace } from './trace.ts';

/** The share of the prior that goes to the nodes which touch a file named in the log. */
const HINT_SHARE = 0.8;

/** The share of the prior that is left to all the suspects which a stand-in speaks against. */
const AGAINST_STAND_IN = 0.03;

/** A merge's share of the prior beside the nodes it brought in: most breaks are in one of those. */
const MERGE_SHARE = 0.2;

/** A node that can be built. No build can tell it from the untestable nodes just before it. */
export interface Suspect {
  id: string;
  /** Those untestable nodes, oldest first. */
  hidden: readonly string[];
  sightings: readonly Sighting[];
  /** The prior that the break is here or among `hidden`, in no particular unit. */
  weight: number;
  standIn?: Sighting['outcome'];
}

/** The base of the trace at index 0, then its suspects up to the end. */
export function listSuspects(trace: Trace, evidence: Evidence): Suspect[] {
  const ids = trace.line.slice(0, trace.end + 1);
  const weightOf = priorOf(ids.slice(1), evidence);
  const suspects: Suspect[] = [];
  let hidden: string[] = [];
  let weight = 0;
  for (const [index, id] of ids.entries()) {
    if (index > 0) weight += weightOf(id);
    if (evidence.isUntestable(id)) {
      hidden.push(id);
      continue;
    }
    const all = evidence.sightingsOf(id);
    const sightings = index === 0 || all.length === 0 ? all : withoutOldFailures(all, trace);
    const standIn = index > 0 && all.length === 0 ? evidence.standInFor(id) : undefined;
    suspects.push({ id, hidden, sightings, weight, standIn });
    hidden = [];
    weight = 0;
  }

  const last = suspects.at(-1);
  if (last && endsAtMerge(trace)) last.weight = Math.max(last.weight, MERGE_SHARE);
  heedStandIns(suspects);
  return suspects;
}

export function endsAtMerge(trace: Trace): boolean {
  return trace.intoMerge && trace.end === trace.line.length - 1;
}

export function has(suspect: Suspect, outcome: Sighting['outcome']): boolean {
  return count(suspect.sightings, outcome) > 0;
}

/** A failure from before the first sight has a pass after it: it belongs to another story. */
function withoutOldFailures(sightings: readonly Sighting[], { firstSeen }: Trace): Sighting[] {
  return sightings.filter(({ outcome, endedAt }) => outcome !== 'fail' || endedAt >= firstSeen);
}

function priorOf(ids: readonly string[], evidence: Evidence): (id: string) => number {
  const hinted = ids.length > 1 ? evidence.hinted(ids) : new Set<string>();
  if (hinted.size === 0) return () => 1 / ids.length;
  return (id) => (1 - HINT_SHARE) / ids.length + (hinted.has(id) ? HINT_SHARE / hinted.size : 0);
}

/** Once each way, however many stand-ins agree: they may all echo a single build. */
function heedStandIns(suspects: Suspect[]): void {
  const lastGood = suspects.findLastIndex(({ standIn }) => standIn && standIn !== 'fail');
  const firstBad = suspects.findIndex(({ standIn }) => standIn === 'fail');
  if (lastGood < 0 && firstBad < 0) return;
  const agreeing = suspects.slice(lastGood + 1, firstBad < 0 ? undefined : firstBad + 1);
  // Stand-ins that contradict each other leave nothing to go by.
  if (agreeing.length === 0) return;
  const factor = (AGAINST_STAND_IN * totalWeight(agreeing)) / totalWeight(suspects);
  for (const [index, suspect] of suspects.entries()) {
    if (index <= lastGood || (firstBad >= 0 && index > firstBad)) suspect.weight *= factor;
  }
}

function totalWeight(suspects: readonly Suspect[]): number {
  return suspects.reduce((sum, { weight }) => sum + weight, 0);
}
