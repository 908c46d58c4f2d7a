/** One build of one node, seen from the failure that is being explained. */
export interface Sighting {
  /** `fail` is today's failure, or one whose log says too little to tell; `other` is another one. */
  outcome: 'pass' | 'fail' | 'other';
  /** When the build started and ended, in milliseconds. A pass is newer than a failure if it started after the failure ended. */
  startedAt: number;
  endedAt: number;
}

/** All that a search may know. Ids are opaque: commits, or anything else with a history. */
export interface Evidence {
  /** The first parent first. Empty at a root, and where the known history ends. */
  parentsOf(id: string): readonly string[];
  /** The nodes that `parent` brought into `merge`: its ancestors and itself, less the first parent's. */
  broughtIn(merge: string, parent: string): ReadonlySet<string>;
  /** Oldest first. */
  sightingsOf(id: string): readonly Sighting[];
  /** It cannot be built, and is stepped around. */
  isUntestable(id: string): boolean;
  /** No search goes to it or behind it. */
  isIgnored(id: string): boolean;
  /** Those of `suspects` that touch a file named in the failure's error lines. */
  hinted(suspects: readonly string[]): ReadonlySet<string>;
  /** The outcome of another node with the same content. It steers probes, and proves nothing. */
  standInFor(id: string): Sighting['outcome'] | undefined;
  /** It is being built now. */
  isRunning(id: string): boolean;
}

export interface SearchOptions {
  /** False for plain bisection, which believes every result. */
  confirm: boolean;
  confidence: number;
  /** Builds that one search may spend before it settles for a range. */
  budget: number;
  /** How far back to look for a pass where none is known. */
  limit: number;
  /** What the home has seen of its own flakiness: builds of commits known to be good, and how many of them failed. */
  flakeHistory: { builds: number; flakes: number };
  /** How many probes to propose, beyond those that are running. */
  slots: number;
}
