import type { SearchOptions } from './evidence.ts';
import { count, firstEnd, startedAfter } from './sightings.ts';
import { has, type Suspect } from './suspects.ts';
import { REPEATS } from './thresholds.ts';

/** What real builds show of a suspect and its parent. However likely, it is not named without. */
export interface Proof {
  /** It has failed, and its parent has been seen not to fail that way. */
  located: boolean;
  needsSuspect: boolean;
  needsParent: boolean;
  /** The parent fails in another way. */
  parentIsRed: boolean;
}

/** `passes` is how many the parent owes, at least one of them after the suspect's first failure. */
export function examineProof(
  suspect: Suspect,
  parent: Suspect,
  passes: number,
  options: SearchOptions,
): Proof {
  const located = has(suspect, 'fail') && (has(parent, 'pass') || has(parent, 'other'));
  if (!options.confirm) {
    return {
      located,
      needsSuspect: !has(suspect, 'fail'),
      needsParent: parent.sightings.length === 0,
      parentIsRed: !has(parent, 'pass'),
    };
  }

  // Newer than this suspect's failure, not just the first sight: a machine can break mid-search.
  const fresh = startedAfter(parent.sightings, firstEnd(suspect.sightings, 'fail'));
  const passesNow = count(fresh, 'pass') > 0;
  // A parent that has passed before is more likely to flake than to have turned red.
  const others = has(parent, 'pass') ? count(fresh, 'other') - 1 : count(parent.sightings, 'other');
  const parentIsRed = !passesNow && count(fresh, 'other') > 0 && others >= REPEATS;
  return {
    located,
    needsSuspect: count(suspect.sightings, 'fail') < REPEATS,
    needsParent: !parentIsRed && !(passesNow && count(parent.sightings, 'pass') >= passes),
    parentIsRed,
  };
}
