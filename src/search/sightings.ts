import type { Evidence, Sighting } from './evidence.ts';

type Outcome = Sighting['outcome'];

export function count(sightings: readonly Sighting[], outcome: Outcome): number {
  let total = 0;
  for (const sighting of sightings) if (sighting.outcome === outcome) total++;
  return total;
}

/** When the first build with this outcome ended; infinity if there was none. */
export function firstEnd(sightings: readonly Sighting[], outcome: Outcome): number {
  let first = Infinity;
  for (const sighting of sightings) {
    if (sighting.outcome === outcome) first = Math.min(first, sighting.endedAt);
  }
  return first;
}

export function startedAfter(sightings: readonly Sighting[], time: number): Sighting[] {
  return sightings.filter((sighting) => sighting.startedAt > time);
}

/** How many of the latest builds in a row showed today's failure. */
export function trailingFailures(sightings: readonly Sighting[]): number {
  return sightings.length - 1 - sightings.findLastIndex(({ outcome }) => outcome !== 'fail');
}

/** The same evidence, with every failure taken for today's. */
export function anyFailure(evidence: Evidence): Evidence {
  const blur = (outcome: Outcome) => (outcome === 'other' ? 'fail' : outcome);
  return {
    parentsOf: (id) => evidence.parentsOf(id),
    broughtIn: (merge, parent) => evidence.broughtIn(merge, parent),
    isUntestable: (id) => evidence.isUntestable(id),
    isIgnored: (id) => evidence.isIgnored(id),
    isRunning: (id) => evidence.isRunning(id),
    // The hints come from the log of today's failure, and say nothing of any other.
    hinted: () => new Set(),
    sightingsOf: (id) =>
      evidence.sightingsOf(id).map((seen) => ({ ...seen, outcome: blur(seen.outcome) })),
    standInFor: (id) => {
      const outcome = evidence.standInFor(id);
      return outcome && blur(outcome);
    },
  };
}
