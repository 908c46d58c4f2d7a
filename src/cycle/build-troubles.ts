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
  /** The holds that a good build has lifted. */
  readonly #lifted = new Set<string>();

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
    // A build that has met trouble before says nothing new of the host.
    const isNews = !this.hasMetTrouble(point) && !this.#lifted.has(holdOf(point));
    const inARow = (this.#inARow.get(ledger) ?? 0) + Number(isNews);
    this.#inARow.set(ledger, inARow);
    const earlier = this.#held(ledger).filter(
      (one) => one !== pauseOf(ledger) && one !== holdOf(point),
    );
    const isFull = earlier.length >= HELD_LIMIT && !this.hasMetTrouble(point);
    const added = inARow >= PAUSE_AFTER || isFull ? [pauseOf(ledger)] : [];
    this.troubles.raise(subjectOf(ledger), error, [
      ...earlier.slice(-HELD_LIMIT),
      holdOf(point),
      ...added,
    ]);
  }

  /** A good build where there was trouble ends it for all. One that still has its own says so again. */
  succeed(point: Point): void {
    const { ledger } = point;
    const held = this.#held(ledger);
    this.#inARow.delete(ledger);
    const isOfOldSetup = held.every((one) => !one.startsWith(`${ledger.recipe.setup} `));
    if (!isOfOldSetup && !held.includes(holdOf(point)) && !held.includes(pauseOf(ledger))) return;
    for (const one of held) this.#lifted.add(one);
    this.troubles.clear(subjectOf(ledger));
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
