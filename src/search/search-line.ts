import { weighEvidence } from './belief.ts';
import { judgeBase } from './controls.ts';
import { type Step, settled, type Verdict } from './finding.ts';
import { plan } from './plan.ts';
import { examineProof } from './proof.ts';
import type { Search } from './question.ts';
import { chanceOf, credibleSet, leaderOf } from './ranking.ts';
import { listSuspects, type Suspect } from './suspects.ts';
import { CLEAR_LEAD, LISTED_SUSPECTS, NO_CHANGE_CONFIDENCE } from './thresholds.ts';
import type { Trace } from './trace.ts';

export interface LineStep extends Step {
  /** The leading suspect, once it and the node before it are known to differ, confirmed or not. */
  located?: string;
}

/** Searches between the base of a trace and its end. A merge is one suspect like any other. */
export function searchLine(trace: Trace, search: Search): LineStep {
  const { question } = search;
  const suspects = listSuspects(trace, search);
  const ended = judgeBase(suspects, question);
  if (ended) return ended;

  const belief = weighEvidence(suspects, trace, question);
  const isAsked = question.guard === 'ends';
  const ends = [suspects[0], suspects.at(-1)] as Suspect[];
  const hasEnds = ends.every(({ observations }) => observations.length > 0);
  if (isAsked && hasEnds) {
    const confidence = chanceOf(belief, 0) + chanceOf(belief, suspects.length);
    const why: Partial<Verdict> = trace.side ? { kind: 'range', limit: 'broken-fork' } : {};
    if (confidence >= NO_CHANGE_CONFIDENCE)
      return settled({ kind: 'no-change', commits: [], confidence, ...why });
  }

  const leader = leaderOf(belief);
  const suspect = suspects[leader] as Suspect;
  const proof = examineProof(suspects, leader, trace, search);
  const confidence = chanceOf(belief, leader);
  const isClear = confidence >= Math.min(CLEAR_LEAD, search.confidence);
  const located = proof.isLocated && isClear ? suspect.id : undefined;

  if (proof.isLocated && proof.owed.length === 0 && confidence >= search.confidence) {
    return { ...settled(verdictOn(suspect, confidence, search)), located };
  }

  const credible = credibleSet(suspects, belief, search.confidence);
  const allowance = search.budget - buildsSpent(trace, search);
  if (allowance <= 0) return settled({ kind: 'range', ...credible, limit: 'budget' });
  return {
    verdict: {
      kind: 'searching',
      commits: credible.commits.slice(0, LISTED_SUSPECTS),
      confidence: confidence / (1 + suspect.hidden.length),
    },
    ...plan({ suspects, belief, leader, proof }, allowance, search),
    located,
  };
}

function verdictOn({ id, hidden }: Suspect, confidence: number, { evidence }: Search): Verdict {
  const parent = hidden.at(-1);
  if (parent === undefined) return { kind: 'culprit', commits: [id], confidence };
  return evidence.isUntestable(parent)
    ? { kind: 'range', commits: [...hidden, id], confidence, limit: 'untestable' }
    : { kind: 'compound', commits: [id], confidence };
}

/** The builds of this line that count against the search's budget, skipped ones too. */
export function buildsSpent({ line, end, firstSeen, side }: Trace, { evidence }: Search): number {
  let spent = 0;
  // A merge's own builds were counted on the outer line.
  for (const id of line.slice(0, side && end === line.length - 1 ? end : undefined)) {
    for (const one of evidence.observationsOf(id)) if (one.isOwn && one.end > firstSeen) spent++;
  }
  return spent;
}
