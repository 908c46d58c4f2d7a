import { MINUTE } from '../config/quantities.ts';
import { waitAfter } from '../forge/api.ts';

/** Work with the forge in the background, one run at a time. To ask during a run is to ask for one more. */
export class Chore {
  running: Promise<void> | undefined;
  /** Missing until a run has ended. */
  outcome: { fault?: unknown } | undefined;
  #isAsked = false;
  #notBefore = 0;

  constructor(
    private readonly work: () => Promise<void>,
    private readonly onEnd: () => void,
  ) {}

  /** How soon what the last run left undone can be tried. */
  get retryInMs(): number {
    const isOwed = this.outcome?.fault && waitAfter(this.outcome.fault);
    return isOwed ? Math.max(0, this.#notBefore - performance.now()) : Number.POSITIVE_INFINITY;
  }

  ask(): void {
    if (performance.now() < this.#notBefore) return;
    this.#isAsked = true;
    this.running ??= this.#run();
  }

  async #run(): Promise<void> {
    while (this.#isAsked) {
      this.#isAsked = false;
      this.outcome = await this.work().then(
        () => ({}),
        (fault) => ({ fault }),
      );
      this.onEnd();
      if (!this.outcome.fault) continue;
      this.#notBefore = performance.now() + (waitAfter(this.outcome.fault) ?? MINUTE);
      this.#isAsked &&= performance.now() >= this.#notBefore;
    }
    this.running = undefined;
  }
}
