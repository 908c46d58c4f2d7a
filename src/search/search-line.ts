import { believeEvidence, weighEvidence } from './belief.ts';
import { buildsSpent } from './budget.ts';
import { judgeBase } from './controls.ts';
import type { Evidence, SearchOptions } from './evidence.ts';
import { plan } from './plan.ts';
import { examineProof } from './proof.ts';
import { chanceOf, credibleSet, leaderOf } from './ranking.ts';
import { count } from './sightings.ts';
import { type Step, settled } from './step.ts';
import { endsAtMerge, has, listSuspects, type Suspect } from './suspects.ts';
import { CLEAR_LEAD, LISTED_SUSPECTS, MENDED_PASSES, REPEATS } from './thresholds.ts';
import type { Trace } from './trace.ts';

/** Searches between the base of a trace and its end. A merge is one suspect like any other. */
export function searchLine(trace: Trace, evidence: Evidence, options: SearchOptions): Step {
  const suspects = listSuspects(trace, evidence);
  const spent = buildsSpent(suspects, trace.firstSeen);
  return judgeBase(suspects, options) ?? { ...decide(suspects, spent), spent };

  function decide(suspects: readonly Suspect[], spent: number): Step {
    const belief = options.confirm
      ? weighEvidence(suspects, trace, options)
      : believeEvidence(suspects);
    const leader = leaderOf(belief);
    const [parent, suspect] = suspects.slice(leader - 1, leader + 1) as [Suspect, Suspect];

    const objector = findObjector(suspects, leader);
    const objection = objector === undefined ? [] : (suspects[objector]?.sightings ?? []);
    if (count(objection, 'pass') >= MENDED_PASSES) return decide(suspects.slice(objector), spent);

    // A merge is seldom the culprit itself, so one lucky pass must not clear a whole side.
    const passes = endsAtMerge(trace) && leader === suspects.length - 1 ? REPEATS : 1;
    const proof = examineProof(suspect, parent, passes, options);
    const confidence = chanceOf(belief, leader);
    const isClear = confidence >= Math.min(CLEAR_LEAD, options.confidence);
    const isLocated = proof.located && isClear && objector === undefined;
    const located = isLocated && suspect.hidden.length === 0 ? suspect.id : undefined;

    const isProved = isLocated && !proof.needsSuspect && !proof.needsParent;
    if (isProved && confidence >= options.confidence) {
      if (!located) {
        const commits = [...suspect.hidden, suspect.id];
        return settled({ kind: 'range', commits, confidence }, { limit: 'untestable' });
      }
      const kind = proof.parentIsRed ? 'compound' : 'culprit';
      const redParent = proof.parentIsRed ? parent.id : undefined;
      return settled({ kind, commits: [located], confidence }, { located, redParent });
    }

    const credible = credibleSet(suspects, belief, options.confirm ? options.confidence : 1);
    if (spent >= options.budget) {
      return settled({ kind: 'range', ...credible }, { limit: 'budget' });
    }
    const standing = { suspects, belief, leader, proof, objector };
    return {
      verdict: {
        kind: 'searching',
        commits: credible.commits.slice(0, LISTED_SUSPECTS),
        confidence: confidence / (1 + suspect.hidden.length),
      },
      ...plan(standing, options.budget - spent, evidence, options),
      located,
    };
  }
}

/** Either the bug shows only sometimes, and that node will fail too; or it was mended there. */
function findObjector(suspects: readonly Suspect[], leader: number): number | undefined {
  const last = suspects.findLastIndex((suspect) => has(suspect, 'pass'));
  const passed = suspects[last];
  return passed && last >= leader && !has(passed, 'fail') ? last : undefined;
}
