export type VerdictKind =
  'searching' | 'culprit' | 'compound' | 'range' | 'flaky' | 'environment' | 'never-passed';

export interface Verdict {
  kind: VerdictKind;
  /** One for `culprit` and `compound`; the suspects, likeliest first, for `searching` and `range`. */
  commits: string[];
  /** The probability that the verdict is right; while `searching`, that its first commit is. */
  confidence: number;
  /** The merge on the tip's first-parent line that brought the commits in. */
  merge?: string;
  /** For `compound`: the first commit that failed in any way. */
  redSince?: string;
}

/** Why a search ended without naming one commit. */
export type Limit = 'untestable' | 'budget' | 'broken-fork' | 'root' | 'ignored' | 'search-limit';

/** What a search makes of the evidence so far. */
export interface Finding {
  verdict: Verdict;
  /** What to build next, best first, none of it running. Empty once the verdict is settled. */
  probes: string[];
  /** The running builds that can still matter to this search. */
  awaited: string[];
  /** An estimate; 0 once the verdict is settled. */
  buildsLeft: number;
  /** The first-parent line that was searched, oldest first: from the last pass (or as far as the search went) to the tip. */
  line: string[];
  /** The same for the innermost merge that the search went into, from the fork point on. */
  innerLine?: string[];
  /** When the failure was first seen: the `endedAt` of that build. */
  firstSeen: number;
  /** For `environment`: the node that passed once and now fails. */
  control?: string;
  /** For `range` and `never-passed`. */
  limit?: Limit;
}
