import { targetLabel } from '../config/targets.ts';
import type { Ledger } from '../verdict/inventory.ts';
import type { Point } from '../verdict/standing.ts';
import type { Troubles } from './troubles.ts';

// One build's trouble may be its own, such as its submodule's server. This many in a row are the host's.
const PAUSE_AFTER = 3;
const HELD_LIMIT = 50;

const subjectOf = (ledger: Ledger) => `build ${targetLabel(ledger.target)}`.trim();
// With the setup in them, a mended script is tried at once.
const holdOf = ({ ledger, id }: Point) => `${ledger.recipe.setup} ${id}`;
const pauseOf = (ledger: Ledger) => `${ledger.recipe.setup} all`;

/** Holds back the builds that met trouble, while the others go on. */
export class BuildTroubles {
  readonly #inARow = new Map<Ledger, number>();

  constructor(private readonly troubles: Troubles) {}

  #held(ledger: Ledger): string[] {
    return this.troubles.get(subjectOf(ledger))?.held ?? [];
  }

  hasMetTrouble(point: Point): boolean {
    return this.#held(point.ledger).includes(holdOf(point));
  }

  isHeld(point: Point): boolean {
    if (this.troubles.isDue(subjectOf(point.ledger))) return false;
    return this.hasMetTrouble(point) || this.#held(point.ledger).includes(pauseOf(point.ledger));
  }

  raise(point: Point, error: unknown): void {
    const { ledger } = point;
    const inARow = (this.#inARow.get(ledger) ?? 0) + (this.hasMetTrouble(point) ? 0 : 1);
    this.#inARow.set(ledger, inARow);
    const earlier = this.#held(ledger).filter(
      (one) => one !== pauseOf(ledger) && one !== holdOf(point),
    );
    const added = inARow >= PAUSE_AFTER || earlier.length >= HELD_LIMIT ? [pauseOf(ledger)] : [];
    this.troubles.raise(subjectOf(ledger), error, [
      ...earlier.slice(-HELD_LIMIT),
      holdOf(point),
      ...added,
    ]);
  }

  succeed(point: Point): void {
    this.#inARow.delete(point.ledger);
    this.troubles.narrow(
      subjectOf(point.ledger),
      (one) => one !== holdOf(point) && one !== pauseOf(point.ledger),
    );
  }

  /** Forgets the troubles of builds that nobody wants any more. */
  keepOnly(ledgers: readonly Ledger[], wanted: readonly Point[]): void {
    const holds = new Set(wanted.flatMap((point) => [holdOf(point), pauseOf(point.ledger)]));
    const subjects = new Set(ledgers.map(subjectOf));
    for (const { subject, held } of this.troubles.list()) {
      if (held) this.troubles.narrow(subject, (one) => subjects.has(subject) && holds.has(one));
    }
  }
}
