import type { Evidence, SearchOptions } from './evidence.ts';
import type { Finding, Verdict } from './finding.ts';

/** What one part of a search has found, and wants next. */
export interface Step extends Omit<Finding, 'line' | 'firstSeen'> {
  /** The leading suspect, once it has failed and its parent has not, confirmed or not. */
  located?: string;
  /** For `compound`: the parent that fails in another way. */
  redParent?: string;
  /** The builds that count against the budget so far. */
  spent?: number;
}

export function settled(verdict: Verdict, details: Partial<Step> = {}): Step {
  return { verdict, probes: [], awaited: [], buildsLeft: 0, ...details };
}

/** Splits the builds that a search wants, best first, into those to start and those under way. */
export function request(
  wanted: readonly string[],
  evidence: Evidence,
  options: SearchOptions,
): Pick<Step, 'probes' | 'awaited'> {
  const distinct = [...new Set(wanted)];
  return {
    probes: distinct.filter((id) => !evidence.isRunning(id)).slice(0, options.slots),
    awaited: distinct.filter((id) => evidence.isRunning(id)),
  };
}
