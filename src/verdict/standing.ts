import type { Settings } from '../config/schema.ts';
import type { Ref } from '../git/list-refs.ts';
import type { Failure } from '../logs/failure.ts';
import type { Outcome, Purpose } from '../results/attempt.ts';
import type { Pins } from '../results/build-record.ts';
import { commitOf, resultId } from '../results/layout.ts';
import type { Revert } from '../results/reverts.ts';
import type { Observation } from '../search/evidence.ts';
import type { Finding } from '../search/finding.ts';
import type { Ledger } from './inventory.ts';
import type { Source } from './source.ts';
import type { WantedRevert } from './verify-reverts.ts';

/** Something that can be built, and has at most one result: `ledger.store.get(id)`. */
export interface Point {
  ledger: Ledger;
  commit: string;
  pins: Pins;
  id: string;
}

export function pointAt(ledger: Ledger, commit: string, pins: Pins = {}): Point {
  return { ledger, commit, pins, id: resultId(commit, pins) };
}

/** The point that has this result. Its pins are empty if the record is lost. */
export function pointOfResult(ledger: Ledger, id: string): Point {
  const pins = ledger.store.get(id)?.attempts.at(-1)?.record?.dependencies ?? {};
  return { ledger, commit: commitOf(id), pins, id };
}

/** Tells a point from those of every target. */
export function keyOf({ ledger, id }: Pick<Point, 'ledger' | 'id'>): string {
  return `${ledger.target.key}/${id}`;
}

/** The commits that a search runs along: the target's own, or a dependency's with the rest held still. */
export interface Commits {
  source: Source;
  /** What is built to try one of them. */
  pointOf(commit: string): Point;
}

export function ownCommits({ ledger, pins }: Point): Commits {
  return { source: ledger.source, pointOf: (commit) => pointAt(ledger, commit, pins) };
}

/** What a search goes by besides history and results. */
export interface Round {
  settings: Settings;
  /** The keys of the points being built. */
  running: ReadonlySet<string>;
  /** How many probes each search may propose. */
  slots: number;
}

/** A search's finding, with what it was for and how to read the commits in it. */
export interface Found extends Finding, Commits {
  failures: readonly Failure[];
  /** When they were first seen, in milliseconds; 0 if unknown. */
  firstSeenAt: number;
  /** They are new tests that fail for a known reason: the culprit of that. */
  sameReasonAs?: string;
  /** What each commit's builds showed of them. */
  observationsOf(commit: string): readonly Observation[];
  /** The builds behind `awaited` and `probes`, in that order. */
  wants: Want[];
  /** With `verifyRevert`: what came of building the tip without the culprit. */
  revert?: Revert | 'pending';
}

/** A measurement that is worse than it was. */
export interface Shift extends Found {
  metric: string;
  unit?: string;
  before: number;
  after: number;
}

/** A build that is due. */
export interface Want extends Point {
  purpose: Purpose;
  /** What it is to tell of: the ids of a few failures, or the name of a measurement. */
  soughtIds?: string[];
  /** Only these tests are run, by retest.sh. The first `own` of them are what it is wanted for. */
  retest?: { failures: readonly Failure[]; own: number };
  /** Nothing else may be built on its machine meanwhile. */
  alone?: boolean;
  /** It is built with this commit taken back, and gives no result. */
  revert?: WantedRevert;
}

/** How one ref stands in one target. */
export interface Standing {
  ref: Ref;
  tip: Point;
  state: Outcome | 'building' | 'pending';
  /** The dependencies whose tracked tips do not build. Its state is then `pending`. */
  blockedBy: string[];
  /** Pushed lately: it is built before searches go on, where an old tip comes after them. */
  isFresh: boolean;
  /** Behind the ref's own verdict. Missing where there is nothing to explain. */
  found?: Found;
  /** One for each set of a failing tip's failures that go together, newest first. */
  byFailure: readonly Found[];
  shifts: readonly Shift[];
  /** For the default branch: the searches for the commits that made tests flaky. */
  flakeOrigins: readonly Found[];
  /** Best first. Some may be running. */
  wants: Want[];
  /** When a build falls due that is not due yet. */
  dueAt?: number;
}
