// Builds are ordered by a count, because a clock can jump either way.
import { join } from 'node:path';
import type { Home } from '../config/home.ts';
import { writeAtomically } from '../host/atomic-write.ts';
import { readJson } from '../host/json-file.ts';

/** What places a build in the order of all. */
export interface Ordered {
  startedAt: number;
  endedAt: number;
  /** How many builds the home had recorded when it started, and with it. Missing in older records. */
  sequence?: [started: number, ended: number];
}

// Puts every time before the first count.
const BEFORE_COUNTS = 2 ** 50;

/** One build is newer than another if its `start` is greater than that one's `end`. */
export function placeOf({ startedAt, endedAt, sequence }: Ordered): { start: number; end: number } {
  if (sequence) return { start: sequence[0] + 0.5, end: sequence[1] };
  // One that is dated ahead was made under a wrong clock, and is not known to be newer than any.
  const offset = endedAt > Date.now() ? 2 * BEFORE_COUNTS : BEFORE_COUNTS;
  return { start: startedAt - offset, end: endedAt - offset };
}

/** The home's count of builds. Only for the holder of its lock. */
export class Sequence {
  #count: number | undefined;
  readonly #path: string;

  /** `recorded` gives the latest builds; or all, where the count was lost. */
  constructor(
    private readonly home: Home,
    private readonly recorded: (all: boolean) => Ordered[],
  ) {
    this.#path = join(home.state, 'sequence.json');
  }

  get now(): number {
    if (this.#count === undefined) {
      const noted = readJson<number>(this.#path, Number.isSafeInteger);
      // out/ may have come from another home, or from a newer backup than the count.
      const builds = this.recorded(noted === undefined);
      this.#count = builds.reduce(
        (most, one) => Math.max(most, one.sequence?.[1] ?? 0),
        noted ?? 0,
      );
    }
    return this.#count;
  }

  next(): number {
    this.#count = this.now + 1;
    writeAtomically(this.#path, `${this.#count}\n`, this.home);
    return this.#count;
  }
}
