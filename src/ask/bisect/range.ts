import { type Change, type Commit, readChanges, readCommits } from '../../git/commits.ts';
import type { Repository } from '../../git/run-git.ts';
import type { Ends } from './ends.ts';

/** How many commits are read where no older end is given: a third of a second's worth. */
export const LOOK_BACK = 20_000;
// To list what each commit changes takes about a millisecond, and saves a few builds at most.
const MOST_HINTED = 2000;

/** The commits that the newer end has, and the older has not. */
export class Range {
  /** Children before their parents. */
  readonly #commits: Map<string, Commit>;
  readonly #sides = new Map<string, Set<string>>();
  #changes: Map<string, Change[]> | undefined;
  /** The older end and its descendants. */
  readonly #afterOlder: Set<string>;

  static async read(clone: Repository, ends: Ends): Promise<Range> {
    const { newer, older } = ends;
    const commits = older
      ? await readCommits(clone, [newer, `^${older}`], ['--topo-order'])
      : await readCommits(clone, [newer], ['--date-order', `-${LOOK_BACK}`]);
    return new Range(clone, ends, commits);
  }

  private constructor(
    private readonly clone: Repository,
    readonly ends: Ends,
    commits: Commit[],
  ) {
    this.#commits = new Map(commits.map((commit) => [commit.id, commit]));
    this.#afterOlder = ends.older ? this.since(ends.older) : new Set();
  }

  get size(): number {
    return this.#commits.size;
  }

  commit(id: string): Commit | undefined {
    return this.#commits.get(id);
  }

  /** One that leads to the older end comes first, so that the line of the search ends there. */
  parentsOf = (id: string): readonly string[] => {
    const parents = this.#commits.get(id)?.parents ?? [];
    const first = parents.find((parent) => this.#afterOlder.has(parent));
    return first && first !== parents[0] ? [...new Set([first, ...parents])] : parents;
  };

  broughtIn = (merge: string, parent: string): ReadonlySet<string> => {
    const key = `${merge} ${parent}`;
    const side =
      this.#sides.get(key) ??
      this.#ancestry(parent, this.#ancestry(this.parentsOf(merge)[0] as string));
    this.#sides.set(key, side);
    return side;
  };

  /** From the newer end back along first parents. */
  line(): string[] {
    const line = [this.ends.newer];
    for (const id of line) line.push(...this.parentsOf(id).slice(0, 1));
    return line;
  }

  /** A commit and its descendants. */
  since(id: string): Set<string> {
    const found = new Set([id]);
    for (const commit of [...this.#commits.values()].reverse())
      if (commit.parents.some((parent) => found.has(parent))) found.add(commit.id);
    return found;
  }

  async readChanges(): Promise<void> {
    this.#changes ??= await readChanges(
      this.clone,
      [...this.#commits.values()].slice(0, MOST_HINTED),
    );
  }

  /** Empty until `readChanges`. */
  changesOf(id: string): Change[] {
    return this.#changes?.get(id) ?? [];
  }

  #ancestry(id: string, without?: ReadonlySet<string>): Set<string> {
    const isOpen = (one: string) => this.#commits.has(one) && !without?.has(one);
    const found = new Set([id].filter(isOpen));
    for (const one of found)
      for (const parent of this.parentsOf(one).filter(isOpen)) found.add(parent);
    return found;
  }
}
