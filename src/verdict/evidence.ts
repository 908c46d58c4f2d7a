import { createFileMatcher } from '../logs/match-files.ts';
import type { Evidence, Sighting } from '../search/evidence.ts';
import { cannotBeBuilt } from './installed.ts';
import { type Failure, isSkipped, sightingsAt } from './sightings.ts';
import { type Axis, keyOf } from './standing.ts';

// Reading what more suspects change would take longer than the builds that a hint can save.
const HINT_LIMIT = 20_000;
const NONE: ReadonlySet<string> = new Set();

/** What a search needs besides history and results. */
export interface Circumstances {
  /** The keys of the points being built. */
  running: ReadonlySet<string>;
  /** How many probes to propose. */
  slots: number;
}

/** Shows a history and its results to the search. */
export function evidenceAlong(axis: Axis, failure: Failure, { running }: Circumstances): Evidence {
  const { history } = axis.source;
  const parentsOf = (commit: string) => history.commit(commit)?.parents ?? [];
  const sightingsOf = remembered((commit) => sightingsAt(axis.pointOf(commit), failure));

  // Twins that disagree show that the content is not all that matters, or that one flaked.
  const outcomeOfTree = remembered((tree): Sighting['outcome'] | undefined => {
    const outcomes = new Set(
      history
        .withTree(tree)
        .flatMap(sightingsOf)
        .map((one) => one.outcome),
    );
    return outcomes.size === 1 ? [...outcomes][0] : undefined;
  });

  return {
    parentsOf,
    sightingsOf,
    broughtIn: (merge, parent) => history.between(parentsOf(merge)[0] as string, parent) ?? NONE,
    isRunning: (commit) => running.size > 0 && running.has(keyOf(axis.pointOf(commit))),
    isIgnored: (commit) => axis.pointOf(commit).ledger.store.isIgnored(commit),
    isUntestable: remembered((commit) => {
      const point = axis.pointOf(commit);
      return isSkipped(point) || cannotBeBuilt(point);
    }),
    standInFor(commit) {
      const tree = history.commit(commit)?.tree;
      if (!tree || history.withTree(tree).length === 1 || sightingsOf(commit).length > 0)
        return undefined;
      return outcomeOfTree(tree);
    },
    hinted(suspects) {
      if (failure.files.length === 0 || suspects.length > HINT_LIMIT) return NONE;
      const isNamed = createFileMatcher(failure.files);
      return new Set(
        suspects.filter((commit) => history.changesOf(commit)?.some(({ path }) => isNamed(path))),
      );
    },
  };
}

function remembered<T>(compute: (key: string) => T): (key: string) => T {
  const values = new Map<string, T>();
  return (key) => {
    if (!values.has(key)) values.set(key, compute(key));
    return values.get(key) as T;
  };
}
