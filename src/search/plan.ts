import type { Hypothesis } from './belief.ts';
import { needsControl } from './controls.ts';
import type { Evidence, SearchOptions } from './evidence.ts';
import { uncertainty } from './information.ts';
import { nextProbes } from './next-probes.ts';
import type { Proof } from './proof.ts';
import { chanceOf } from './ranking.ts';
import type { Step } from './step.ts';
import { has, type Suspect } from './suspects.ts';
import { CLEAR_LEAD, LIKELY_FLAKE } from './thresholds.ts';

/** Where the search of one line stands. */
export interface Standing {
  suspects: readonly Suspect[];
  belief: readonly Hypothesis[];
  leader: number;
  proof: Proof;
  /** A later node that has only ever passed, although the leader would make it bad. */
  objector?: number;
}

/** What an unsettled search builds next, with `allowance` builds left in its budget. */
export function plan(
  standing: Standing,
  allowance: number,
  evidence: Evidence,
  options: SearchOptions,
): Pick<Step, 'probes' | 'awaited' | 'buildsLeft'> {
  const { suspects, belief, leader, proof } = standing;
  const running = [...suspects.keys()].filter((index) => evidence.isRunning(idAt(index)));
  const { probes, awaited } = nextProbes(suspects, belief, {
    needed: neededBuilds(standing, options),
    exclusive: chanceOf(belief, leader) >= options.confidence,
    running,
    slots: options.slots,
  });
  const confirming = options.confirm ? Number(proof.needsSuspect) + Number(proof.needsParent) : 0;
  const expected = Math.max(1, Math.round(uncertainty(belief)) + confirming);
  return {
    probes: probes.slice(0, Math.max(0, allowance - awaited.length)).map(idAt),
    awaited: awaited.map(idAt),
    buildsLeft: Math.min(expected, allowance),
  };

  function idAt(index: number): string {
    return (suspects[index] as Suspect).id;
  }
}

/** The builds that come before any that is merely informative, most urgent first. */
function neededBuilds(standing: Standing, options: SearchOptions): number[] {
  const { suspects, belief, leader, proof, objector } = standing;
  const end = suspects.length - 1;
  const needed = new Set<number>();
  if (options.confirm && needsControl(suspects)) needed.add(0);
  if (chanceOf(belief, end + 1) >= LIKELY_FLAKE) needed.add(end);
  if (objector !== undefined) return [...needed.add(objector)];

  if (chanceOf(belief, leader) >= Math.min(CLEAR_LEAD, options.confidence)) {
    // The suspect's first failure comes first, because only a later pass of the parent counts.
    if (!has(suspects[leader] as Suspect, 'fail')) needed.add(leader);
    if (proof.needsParent) needed.add(leader - 1);
    if (proof.needsSuspect) needed.add(leader);
  }
  return [...needed];
}
