// Within one cycle, what has failed is not tried again sooner.
const RETRY_MS = 30_000;

/** Work in the background, one run at a time. To ask during a run is to ask for one more. */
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
      this.#notBefore = performance.now() + RETRY_MS;
      break;
    }
    this.running = undefined;
  }
}
