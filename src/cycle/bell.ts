/** Says that there is something new to fetch. However often it rings, one answer is enough. */
export class Bell {
  rings = 0;
  /** How often it had rung when the refs were last fetched from the start. */
  answered = 0;
  readonly #waiting = new Set<() => void>();

  get isRung(): boolean {
    return this.rings > this.answered;
  }

  ring(): void {
    this.rings++;
    for (const wake of this.#waiting) wake();
  }

  answer(): void {
    this.answered = this.rings;
  }

  /** Waits until it has rung, `ms` have passed, `signal` aborts or `until` settles. */
  async wait(ms: number, signal: AbortSignal, until?: Promise<unknown>): Promise<void> {
    if (this.isRung || signal.aborted) return;
    let wake = () => {};
    const woken = new Promise<void>((resolve) => {
      wake = resolve;
    });
    const timer = setTimeout(wake, ms);
    this.#waiting.add(wake);
    signal.addEventListener('abort', wake);
    until?.then(wake, wake);
    await woken;
    clearTimeout(timer);
    this.#waiting.delete(wake);
    signal.removeEventListener('abort', wake);
  }
}
