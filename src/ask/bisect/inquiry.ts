import type { Settings } from '../../config/schema.ts';
import { Explanations } from './observe-runs.ts';
import type { Range } from './range.ts';
import { didNotStart, type Run, type Runner } from './run.ts';

export interface Asked extends Pick<Settings, 'confirm' | 'confidence' | 'budget'> {
  isFix: boolean;
  /** The name of a measurement. */
  measure?: string;
}

/** A question, and all the runs that bear on it. */
export class Inquiry {
  readonly own: Run[] = [];
  readonly running = new Set<string>();
  readonly explanations = new Explanations();
  readonly #byCommit = new Map<string, Run[]>();

  constructor(
    readonly asked: Asked,
    readonly range: Range,
    readonly runner: Pick<Runner, 'known' | 'program'>,
  ) {}

  add(run: Run): void {
    this.own.push(run);
    this.runsOf(run.commit).push(run);
    if (run.outcome === 'pass') this.explanations.notePass(run);
  }

  /** Oldest first. */
  runsOf(commit: string | undefined): Run[] {
    if (commit === undefined) return [];
    let runs = this.#byCommit.get(commit);
    if (!runs) {
      runs = this.runner.known?.runsOf(commit) ?? [];
      this.#byCommit.set(commit, runs);
      const pass = runs.find((run) => run.outcome === 'pass' && run.log);
      if (pass) this.explanations.notePass(pass);
    }
    return runs;
  }

  /** All that the search has looked at. */
  get runs(): Run[] {
    return [...this.#byCommit.values()].flat();
  }

  /** The runs of the end that is said to fail, and of the other. */
  get endRuns(): { bad: Run[]; good: Run[] } {
    const [older, newer] = [this.runsOf(this.range.ends.older), this.runsOf(this.range.ends.newer)];
    return this.asked.isFix ? { bad: older, good: newer } : { bad: newer, good: older };
  }

  /** A commit where the command cannot start is no bad one, unless that is the very failure. */
  isSkip = (run: Run): boolean => {
    if (run.outcome === 'skip') return true;
    if (!this.runner.program || !didNotStart(run)) return false;
    return this.asked.isFix || !this.runsOf(this.range.ends.newer).some(didNotStart);
  };

  isUntestable = (commit: string): boolean => {
    const runs = this.runsOf(commit);
    return this.runner.known?.isSkipped(commit) || (runs.length > 0 && runs.every(this.isSkip));
  };
}
