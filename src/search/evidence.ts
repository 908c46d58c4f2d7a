/** One build of one node, as far as the failure in question goes. */
export interface Observation {
  /** `unreached`: the build stopped before the failure could show. A measurement is `absent`. */
  seen: 'shows' | 'absent' | 'unreached';
  /** Places in the order of builds. One is newer than another if it starts after that one's end. */
  start: number;
  end: number;
  /** It was built for this search, and so counts against the budget. */
  isOwn: boolean;
  /** For `unreached`: what stopped the build, and the chance that this was a one-off. */
  obstacle?: { id: string; doubt: number };
  /** What was measured. */
  value?: number;
}

/** All that a search may know. Ids are opaque: commits, or anything else with a history. */
export interface Evidence {
  /** The first parent first. Empty at a root, and where the known history ends. */
  parentsOf(id: string): readonly string[];
  /** The nodes that `parent` brought into `merge`: its ancestors and itself, less the first parent's. */
  broughtIn(merge: string, parent: string): ReadonlySet<string>;
  /** Oldest first. A build that asked to be skipped is `unreached`. */
  observationsOf(id: string): readonly Observation[];
  /** It cannot be built, and is stepped around. */
  isUntestable(id: string): boolean;
  /** No search goes to it or behind it. */
  isIgnored(id: string): boolean;
  /** It is being built now. */
  isRunning(id: string): boolean;
  /** Where the asker gave the older end: true for that node and its ancestors. */
  isBase?(id: string): boolean;
  /** Those of `suspects` that touch a file which the failure names. */
  hinted?(suspects: readonly string[]): ReadonlySet<string>;
  /** What another node with the same content showed. It steers probes, and proves nothing. */
  standInFor?(id: string): Observation['seen'] | undefined;
  /** Those of the `later` nodes, oldest first, that look as if they took `culprit` back for a while. */
  revertsOf?(culprit: string, later: readonly string[]): readonly string[];
}

export interface SearchOptions {
  confidence: number;
  /** Builds that one search may spend before it settles for a range. */
  budget: number;
  /** How far back to look for a node without the failure, where none is known. */
  limit: number;
  /** How many probes to propose, beyond those that are running. */
  slots: number;
}
