import { type Offer, takes } from './roster.ts';

/**
 * How many more jobs with `label` the workers can start, given the labels of the jobs under way.
 * Where it offers too many, as when another home keeps the workers busy, they wait in the queue.
 */
export function freeSlots(
  offers: readonly Offer[],
  running: readonly (string | undefined)[],
  label: string | undefined,
): number {
  const capacity = (of?: string) =>
    offers.reduce((sum, offer) => sum + (takes(offer, of) ? offer.jobs : 0), 0);
  const alike = running.filter((one) => one === label).length;
  // One build waits for a worker, and says so if none comes.
  if (capacity(label) === 0) return Math.max(0, 1 - alike);
  // A job with another label uses no more slots than its own workers have.
  const taken = [...new Set(running)].map((other) =>
    Math.min(capacity(other), running.filter((one) => one === other).length),
  );
  const freeInAll = capacity() - taken.reduce((sum, count) => sum + count, 0);
  return Math.max(0, Math.min(capacity(label) - alike, freeInAll));
}
