import type { Evidence, SearchOptions } from './evidence.ts';
import type { Limit } from './finding.ts';
import { count, firstEnd } from './sightings.ts';

/** One way into a merge: `parent`, and the nodes that the merge owes to it. */
export interface Side {
  parent: string;
  has(id: string): boolean;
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
  firstSeen: number;
  boundary?: Limit;
  /** The tip is a merge, and the line runs through one of its sides. */
  intoMerge: boolean;
}

/**
 * Walks back from `tip` to a base: the nearest pass that is older than the failure, else the fork
 * point of `side`, else the pass that was found first. Passes that the search itself found do not
 * end the walk, because a bug that shows only sometimes lets a bad node pass.
 */
export function traceLine(
  tip: string,
  evidence: Evidence,
  options: SearchOptions,
  side?: Side,
): Trace {
  const walked: string[] = [];
  let failure = { depth: -1, at: Infinity };
  let pass: { depth: number; at: number } | undefined;
  let atHeadOfSide = side !== undefined;

  const finish = (depth: number, boundary?: Limit): Trace => ({
    line: walked.slice(0, depth + 1).reverse(),
    end: failure.depth < 0 ? -1 : depth - failure.depth,
    firstSeen: failure.at,
    boundary,
    intoMerge: side !== undefined,
  });

  let id: string | undefined = tip;
  if (side) {
    walked.push(tip);
    failure = { depth: 0, at: firstEnd(evidence.sightingsOf(tip), 'fail') };
    id = side.parent;
  }
  for (; id !== undefined && !evidence.isIgnored(id); id = evidence.parentsOf(id)[0]) {
    const depth = walked.push(id) - 1;
    if (pass && depth - pass.depth > options.limit) break;
    if (evidence.isUntestable(id)) continue;

    const sightings = evidence.sightingsOf(id);
    const failedAt = firstEnd(sightings, 'fail');
    const failed = failedAt < Infinity;
    // Whatever went wrong deeper in a side is mended, unless its head fails.
    if (atHeadOfSide && !failed) return finish(depth);
    atHeadOfSide = false;

    const passedAt = sightings.find(({ outcome }) => outcome === 'pass')?.startedAt;
    if (passedAt !== undefined) {
      if (passedAt <= failure.at || !options.confirm) return finish(depth);
      if (!pass || passedAt < pass.at) pass = { depth, at: passedAt };
    }
    if (side && !side.has(id)) {
      const broken = failed && count(sightings, 'pass') === 0;
      return finish(broken && pass ? pass.depth : depth);
    }
    if (!pass && failed && failedAt <= failure.at) failure = { depth, at: failedAt };
  }
  if (pass) return finish(pass.depth);
  return finish(walked.length - 1, id === undefined ? 'root' : 'ignored');
}
