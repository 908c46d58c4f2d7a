import { environment } from './controls.ts';
import type { Evidence, Observation } from './evidence.ts';
import { type Finding, namesOneCommit, type Step, settled, waitingFor } from './finding.ts';
import { searchThroughMerges } from './merges.ts';
import { count, firstEnd, has, isUnreached, sinceLastAbsent } from './observations.ts';
import type { Search } from './question.ts';
import { CONTROL_FAILURES, RUNS_TO_SHOW } from './thresholds.ts';
import { traceLine } from './trace.ts';

/**
 * Finds the change that `tip` has, or says what to build next. It keeps no state: call it again
 * after every build. The verdict depends neither on `slots` nor on what is running.
 */
export function searchFrom(tip: string, asked: Search): Finding {
  const search = asked.question.isReversed
    ? { ...asked, evidence: reversed(asked.evidence) }
    : asked;
  const atTip = judgeTip(tip, search);
  if (atTip) return atTip;

  const trace = traceLine(tip, search);
  const end = trace.line[trace.end];
  if (end === undefined) return { ...cannotTell(tip, 'ignored'), line: [tip] };
  const line = trace.boundary
    ? trace.line.slice(Math.max(0, trace.end - search.limit))
    : trace.line;
  const step = checkReverts(searchThroughMerges(trace, search), line, search);
  return { ...step, line, firstSeen: { id: end, end: trace.firstSeen } };
}

/** What the tip's own builds settle. */
function judgeTip(tip: string, search: Search): Finding | undefined {
  const { evidence, question } = search;
  const observations = evidence.observationsOf(tip);
  const line = [tip];
  if (evidence.isUntestable(tip) || isUnreached(observations))
    return { ...cannotTell(tip, 'untestable'), line };

  if (question.guard === 'ends') {
    if (evidence.isBase || has(observations, 'shows')) return undefined;
    const step = settled({ kind: 'no-change', commits: [], confidence: 0.99 });
    const isOver = count(observations, 'absent') >= Math.min(RUNS_TO_SHOW, search.budget);
    return { ...(isOver ? step : waitingFor(line, step, search)), line };
  }
  if (!has(observations, 'absent')) return undefined;
  const since = sinceLastAbsent(observations);
  const isBroken = count(since, 'shows') >= CONTROL_FAILURES;
  const step = isBroken
    ? environment(tip, since, question)
    : settled({ kind: 'flaky', commits: [], confidence: 1 });
  const end = firstEnd(isBroken ? since : observations, 'shows');
  return { ...step, line, firstSeen: { id: tip, end } };
}

function cannotTell(tip: string, limit: 'ignored' | 'untestable'): Step {
  return settled({ kind: 'range', commits: [tip], confidence: 0, limit });
}

/** A break that was taken back and landed again between two builds looks like one long break. */
function checkReverts(step: Step, line: readonly string[], search: Search): Step {
  const { evidence } = search;
  const [culprit] = step.verdict.commits;
  if (!namesOneCommit(step.verdict) || culprit === undefined) return step;
  const later = line.slice(line.indexOf(step.verdict.merge ?? culprit) + 1);
  const revert = evidence.revertsOf?.(culprit, later).findLast((id) => !evidence.isUntestable(id));
  const isOpen = revert !== undefined && evidence.observationsOf(revert).length === 0;
  return isOpen ? waitingFor([revert], step, search) : step;
}

const OPPOSITE = { shows: 'absent', absent: 'shows', unreached: 'unreached' } as const;

/** The same evidence, in which the mend is what shows. */
function reversed(evidence: Evidence): Evidence {
  const flip = (one: Observation) => ({ ...one, seen: OPPOSITE[one.seen] });
  return {
    ...evidence,
    observationsOf: (id) => evidence.observationsOf(id).map(flip),
    standInFor: undefined,
    revertsOf: undefined,
  };
}
