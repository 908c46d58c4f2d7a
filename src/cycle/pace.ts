export interface PaceOptions {
  /** The shortest time between two runs. */
  everyMs: number;
  /** The most of the cycle's time that the chore may take. */
  share: number;
  firstAfterMs?: number;
}

// Even the dearest chore is done this often.
const LONGEST_WAIT_MS = 20_000;

/** Spaces out a chore, so that quick builds in a large home are not held up by it. */
export class Pace {
  #dueAt: number;

  constructor(private readonly options: PaceOptions) {
    this.#dueAt = performance.now() + (options.firstAfterMs ?? 0);
  }

  get waitMs(): number {
    return Math.max(0, this.#dueAt - performance.now());
  }

  async run<T>(chore: () => Promise<T>): Promise<T> {
    const start = performance.now();
    try {
      return await chore();
    } finally {
      const end = performance.now();
      const wait = Math.max(this.options.everyMs, (end - start) / this.options.share);
      this.#dueAt = end + Math.min(wait, LONGEST_WAIT_MS);
    }
  }
}
