import type { Evidence, Observation, SearchOptions } from './evidence.ts';

/** How well one answer explains the builds. */
export interface Fit {
  logLikelihood: number;
  /** If it is true, the chance that the next build shows the change: before it, and after. */
  before: number;
  after: number;
}

/**
 * Takes the observations of each node that has any, oldest node first. Gives one fit more than
 * there are nodes: fit `i` says that the change is in node `i` and all that follow.
 */
export type Likelihood = (nodes: readonly (readonly Observation[])[], suspects: number) => Fit[];

/** All that tells one kind of search from another. */
export interface Question {
  likelihood: Likelihood;
  /** The prior odds of "nothing changed" against "one of so many suspects did it". */
  unchangedOdds(suspects: number): number;
  /** The share of the prior that goes to the suspects which touch a file that the failure names. */
  hintShare: number;
  /**
   * What must be seen, however likely a suspect is, besides a build of it and of its parent.
   *
   * - `ends`: somebody gave the ends, and asks whether and where they differ.
   * - `none`: every build is believed.
   * - `first-sight`: the parent is free of the failure after that first showed anywhere.
   * - `suspect`: ... after it showed in the suspect. A host can break in mid-search, and look just
   *   like a failure that says little about itself.
   */
  guard: 'ends' | 'none' | 'first-sight' | 'suspect';
  /** One sight is enough, if the suspect touches a file that the failure names. */
  needsNoRepeat?: boolean;
  /** The search is for the first node without the failure. */
  isReversed?: boolean;
}

/** One search, as its parts pass it on. */
export interface Search extends SearchOptions {
  evidence: Evidence;
  question: Question;
}

/** Whether the search must tell a commit's doing from that of a host that has changed. */
export const watchesHost = ({ guard }: Question) => guard === 'first-sight' || guard === 'suspect';
