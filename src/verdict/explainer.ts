import type { Settings } from '../config/schema.ts';
import type { Circumstances } from './evidence.ts';
import { explain } from './explain.ts';
import type { Ledger } from './inventory.ts';
import { type Explanation, ownAxis, type Point } from './standing.ts';

interface Kept {
  explanation: Explanation | undefined;
  /** The commits whose results it was derived from. */
  read: Set<string>;
  slots: number;
}

/** Explains the tips of one target, each again only when a result that it rests on has changed. */
export class Explainer {
  readonly #kept = new Map<string, Kept>();
  #changesSeen = 0;
  #running: ReadonlySet<string> = new Set();
  #setup = '';

  constructor(
    private readonly ledger: Ledger,
    private readonly settings: Settings,
  ) {}

  /** Call before each round of `explain`. */
  forgetChanged(running: ReadonlySet<string>): void {
    const { store, recipe, source, target } = this.ledger;
    if (recipe.setup !== this.#setup) this.#kept.clear();
    const toggled = [...running, ...this.#running]
      .filter(
        (key) => running.has(key) !== this.#running.has(key) && key.startsWith(`${target.key}/`),
      )
      .map((key) => key.slice(target.key.length + 1));
    const changed =
      this.#kept.size === 0 ? [] : [...store.changes.slice(this.#changesSeen), ...toggled];
    // A new result also stands in for commits with the same tree.
    const twins = changed.flatMap((id) =>
      source.history.withTree(source.history.known(id)?.tree ?? ''),
    );
    const stale = [...new Set([...changed, ...twins])];
    for (const [id, { read }] of this.#kept) {
      if (stale.some((commit) => read.has(commit))) this.#kept.delete(id);
    }
    this.#changesSeen = store.changes.length;
    this.#running = new Set(running);
    this.#setup = recipe.setup;
  }

  explain(tip: Point, circumstances: Circumstances): Explanation | undefined {
    // These rest on other targets' results and on the cache of installed files as well.
    if (this.ledger.dependencies.length > 0) return explain(tip, this.settings, circumstances);
    const kept = this.#kept.get(tip.id);
    const isSearching = kept?.explanation?.verdict.kind === 'searching';
    if (kept && (!isSearching || kept.slots === circumstances.slots)) return kept.explanation;

    const axis = ownAxis(tip);
    const read = new Set([tip.commit]);
    const pointOf = (commit: string) => {
      read.add(commit);
      return axis.pointOf(commit);
    };
    const { misses } = axis.source.history;
    const found = explain(tip, this.settings, circumstances, { ...axis, pointOf });
    const explanation = found && { ...found, axis };
    if (axis.source.history.misses === misses) {
      this.#kept.set(tip.id, { explanation, read, slots: circumstances.slots });
    }
    return explanation;
  }
}
