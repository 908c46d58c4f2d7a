import type { Observation } from './evidence.ts';
import { count, firstEnd, has, startedAfter } from './observations.ts';
import { type Search, watchesHost } from './question.ts';
import type { Suspect } from './suspects.ts';
import { REPEATS } from './thresholds.ts';
import { endsAtMerge, type Trace } from './trace.ts';

/** What real builds show of a suspect and the node before it. However likely, it is not named without. */
export interface Proof {
  /** Both have been built, and differ. */
  isLocated: boolean;
  /** The builds that are still owed, in order. */
  owed: string[];
}

export function examineProof(
  suspects: readonly Suspect[],
  leader: number,
  trace: Trace,
  search: Search,
): Proof {
  const { question, evidence } = search;
  const [parent, suspect] = suspects.slice(leader - 1, leader + 1) as [Suspect, Suspect];
  const isShown = hasTold(suspect.observations, 'shows');
  const isFree = hasTold(parent.observations, 'absent');
  // The suspect comes first, because only a later build of the parent may count.
  const owed = isShown ? [] : [suspect.id];

  const stopped = suspect.hidden.filter(
    (id) => !evidence.isUntestable(id) && evidence.observationsOf(id).length > 0,
  );
  const obstacles = stopped.flatMap((id) => evidence.observationsOf(id));
  const doubt = obstacles.reduce((product, { obstacle }) => product * (obstacle?.doubt ?? 0), 1);
  if (question.guard !== 'none' && doubt > 1 - search.confidence) owed.push(...stopped.slice(-1));

  if (!watchesHost(question)) {
    if (!isFree) owed.push(parent.id);
    return { isLocated: isShown && isFree, owed };
  }

  const shownAt = firstEnd(suspect.observations, 'shows');
  // What hides the failure may be the host's doing too, unless it is older than the failure.
  const old = new Set(
    obstacles.filter(({ end }) => end < trace.firstSeen).map((one) => one.obstacle?.id),
  );
  const hiddenAt = stopped
    .map((id) => evidence.observationsOf(id)[0] as Observation)
    .flatMap(({ obstacle, end }) => (old.has(obstacle?.id) ? [] : end));
  const since = Math.max(question.guard === 'suspect' ? shownAt : trace.firstSeen, ...hiddenAt);
  // A merge is seldom the culprit itself, so one lucky build must not clear a whole side.
  const isMerge = endsAtMerge(trace) && leader === suspects.length - 1;
  const isCleared =
    has(startedAfter(parent.observations, since), 'absent') &&
    count(parent.observations, 'absent') >= (isMerge && question.guard === 'suspect' ? REPEATS : 1);
  if (!isCleared) owed.push(parent.id);

  const sights = question.guard === 'suspect' ? [suspect] : suspects.slice(leader);
  const shows = sights.reduce((sum, { observations }) => sum + count(observations, 'shows'), 0);
  if (shows < (question.needsNoRepeat && suspect.isHinted ? 1 : REPEATS)) owed.push(suspect.id);
  return { isLocated: isShown && isFree, owed };
}

function hasTold(observations: readonly Observation[], seen: Observation['seen']): boolean {
  return observations.some((one) => one.seen === seen || one.value !== undefined);
}
