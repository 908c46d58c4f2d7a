import type { Observation } from './evidence.ts';

type Seen = Observation['seen'];

export function count(observations: readonly Observation[], seen: Seen): number {
  let total = 0;
  for (const one of observations) if (one.seen === seen) total++;
  return total;
}

export function has(observations: readonly Observation[], seen: Seen): boolean {
  return observations.some((one) => one.seen === seen);
}

/** It has been built, and no build got far enough to tell. */
export function isUnreached(observations: readonly Observation[]): boolean {
  return observations.length > 0 && observations.every(({ seen }) => seen === 'unreached');
}

/** Where the first such build ended; infinity if there was none. */
export function firstEnd(observations: readonly Observation[], seen: Seen): number {
  let first = Infinity;
  for (const one of observations) if (one.seen === seen) first = Math.min(first, one.end);
  return first;
}

export function startedAfter(observations: readonly Observation[], place: number): Observation[] {
  return observations.filter(({ start }) => start > place);
}

export function sinceLastAbsent(observations: readonly Observation[]): Observation[] {
  return observations.slice(observations.findLastIndex(({ seen }) => seen === 'absent') + 1);
}
