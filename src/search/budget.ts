import type { Suspect } from './suspects.ts';

/**
 * The builds since the first sight that count against a search. Nothing records who asked for a
 * build, and a thousand tags on the line must not use up the budget: so first builds of nodes
 * count only up to twice what a bisection needs. Rebuilds all count, which ends every search.
 */
export function buildsSpent(suspects: readonly Suspect[], firstSeen: number): number {
  let firstBuilds = 0;
  let rebuilds = 0;
  for (const { sightings } of suspects) {
    for (const [attempt, { endedAt }] of sightings.entries()) {
      if (endedAt <= firstSeen) continue;
      if (attempt === 0) firstBuilds++;
      else rebuilds++;
    }
  }
  return rebuilds + Math.min(firstBuilds, 2 * Math.ceil(Math.log2(suspects.length)));
}
