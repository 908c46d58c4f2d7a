import type { Ref } from '../git/list-refs.ts';
import type { Outcome } from '../results/attempt.ts';
import type { Pins } from '../results/build-record.ts';
import { commitOf, resultId } from '../results/layout.ts';
import type { Finding } from '../search/finding.ts';
import type { Ledger } from './inventory.ts';
import type { Source } from './source.ts';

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

/** The history that a search runs along: the target's own, or a dependency's with the rest held still. */
export interface Axis {
  /** Whose commits these are. */
  source: Source;
  /** What is built to try one of them. */
  pointOf(commit: string): Point;
}

export function ownAxis({ ledger, pins }: Point): Axis {
  return { source: ledger.source, pointOf: (commit) => pointAt(ledger, commit, pins) };
}

/** A finding, and how to read the commits in it. */
export interface Explanation extends Finding {
  axis: Axis;
}

/** A build that is due. */
export interface Want extends Point {
  purpose: 'tip' | 'probe' | 'control' | 'request' | 'dependency';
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
  /** Missing where there is nothing to explain. */
  explanation?: Explanation;
  /** Best first. Some may be running. */
  wants: Want[];
  /** When a build falls due that is not due yet. */
  dueAt?: number;
}
