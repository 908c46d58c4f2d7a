import type { Observation } from './evidence.ts';
import type { Limit } from './finding.ts';
import { firstEnd, has, isUnreached } from './observations.ts';
import type { Search } from './question.ts';

/** One way into a merge: `parent`, and the nodes that the merge owes to it. */
export interface Side {
  parent: string;
  has(id: string): boolean;
  /** What the outer line saw before the merge, and after it. It tells how noisy builds are. */
  before: readonly (readonly Observation[])[];
  after: readonly (readonly Observation[])[];
}

/** The stretch of first parents that a search has to explain. */
export interface Trace {
  /** Oldest first, up to the tip. It starts at the base, unless `boundary` says why there is none. */
  line: string[];
  /**
   * Where on the line the failure was first seen; -1 if nowhere. The search leaves later nodes
   * out, so new commits on a failing line change nothing, and refs that share it agree.
   */
  end: number;
  /** The place of that build's end. */
  firstSeen: number;
  boundary?: Limit;
  /** The tip is a merge, and the line runs through this side of it. */
  side?: Side;
}

export function endsAtMerge({ side, end, line }: Trace): boolean {
  return side !== undefined && end === line.length - 1;
}

/**
 * Walks back from `tip` to a base: the nearest node that was free of the failure before that first
 * showed, else the fork point of `side`, else the node that was first found free. Those that the
 * search itself found do not end the walk, because a bug that shows only sometimes can hide.
 */
export function traceLine(tip: string, search: Search, side?: Side): Trace {
  const { evidence, question } = search;
  const isAsked = question.guard === 'ends';
  if (isAsked && (side || evidence.isBase)) return traceBetweenEnds(tip, search, side);

  const walked: string[] = [];
  let failure = { depth: -1, at: Infinity };
  let free: { depth: number; at: number } | undefined;
  let atHeadOfSide = side !== undefined;
  const finish = (depth: number, boundary?: Limit): Trace => ({
    line: walked.slice(0, depth + 1).reverse(),
    end: failure.depth < 0 ? -1 : depth - failure.depth,
    firstSeen: isAsked ? -Infinity : failure.at,
    boundary,
    side,
  });

  let id: string | undefined = tip;
  if (side) {
    walked.push(tip);
    failure = { depth: 0, at: firstEnd(evidence.observationsOf(tip), 'shows') };
    id = side.parent;
  }
  for (; id !== undefined && !evidence.isIgnored(id); id = evidence.parentsOf(id)[0]) {
    const depth = walked.push(id) - 1;
    if (free && depth - free.depth > search.limit) break;
    const observations = evidence.observationsOf(id);
    if (evidence.isUntestable(id) || isUnreached(observations)) continue;

    const shownAt = firstEnd(observations, 'shows');
    const shows = shownAt < Infinity;
    // Whatever went wrong deeper in a side is mended, unless its head fails.
    if (atHeadOfSide && !shows) return finish(depth);
    atHeadOfSide = false;

    const absent = observations.find(({ seen }) => seen === 'absent');
    if (absent && !(isAsked && shows)) {
      if (absent.start <= failure.at || question.guard === 'none') return finish(depth);
      if (!free || absent.start < free.at) free = { depth, at: absent.start };
    }
    if (side && !side.has(id)) {
      const isBroken = shows && !has(observations, 'absent');
      return finish(isBroken && free ? free.depth : depth);
    }
    const mayBeEnd = isAsked ? depth === 0 : !free;
    if (mayBeEnd && shows && shownAt <= failure.at) failure = { depth, at: shownAt };
  }
  if (free) return finish(free.depth);
  return finish(walked.length - 1, id === undefined ? 'root' : 'ignored');
}

/** No single build moves an end that was given: all of them are weighed. */
function traceBetweenEnds(tip: string, { evidence }: Search, side?: Side): Trace {
  const isPastEnd = (id: string) => (side ? !side.has(id) : evidence.isBase?.(id));
  const walked = [tip];
  let id = side ? side.parent : evidence.parentsOf(tip)[0];
  for (; id !== undefined && !evidence.isIgnored(id); id = evidence.parentsOf(id)[0]) {
    walked.push(id);
    const canTell = !evidence.isUntestable(id) && !isUnreached(evidence.observationsOf(id));
    if (canTell && isPastEnd(id)) break;
  }
  const boundary = id === undefined ? 'root' : evidence.isIgnored(id) ? 'ignored' : undefined;
  return { line: walked.reverse(), end: walked.length - 1, firstSeen: -Infinity, boundary, side };
}
