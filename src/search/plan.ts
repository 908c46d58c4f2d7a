import type { Hypothesis } from './belief.ts';
import { needsControl } from './controls.ts';
import type { Step } from './finding.ts';
import { uncertainty } from './information.ts';
import { nextProbes } from './next-probes.ts';
import type { Proof } from './proof.ts';
import { type Search, watchesHost } from './question.ts';
import { chanceOf } from './ranking.ts';
import type { Suspect } from './suspects.ts';
import { CLEAR_LEAD, LIKELY_FLAKE } from './thresholds.ts';

/** Where the search of one line stands. */
interface Position {
  suspects: readonly Suspect[];
  belief: readonly Hypothesis[];
  leader: number;
  proof: Proof;
}

/** What an unsettled search builds next, with `allowance` builds left in its budget. */
export function plan(
  position: Position,
  allowance: number,
  search: Search,
): Pick<Step, 'probes' | 'awaited' | 'buildsLeft'> {
  const { suspects, belief, leader, proof } = position;
  const { evidence, slots } = search;
  const idAt = (index: number) => (suspects[index] as Suspect).id;
  const needed = neededBuilds(position, search);
  // A hidden node is no suspect, and only its own build can bring it back.
  const hidden = needed.filter((id) => suspects[leader]?.hidden.includes(id));
  const chosen = nextProbes(suspects, belief, {
    needed: needed.map((id) => suspects.findIndex((one) => one.id === id)).filter((at) => at >= 0),
    exclusive: needed.length > 0 && chanceOf(belief, leader) >= search.confidence,
    running: [...suspects.keys()].filter((index) => evidence.isRunning(idAt(index))),
    slots,
  });
  const awaited = [...hidden.filter((id) => evidence.isRunning(id)), ...chosen.awaited.map(idAt)];
  const probes = [...hidden.filter((id) => !evidence.isRunning(id)), ...chosen.probes.map(idAt)];
  const expected = Math.round(uncertainty(belief) / bitsPerBuild(belief)) + proof.owed.length;
  return {
    probes: probes.slice(0, Math.max(0, Math.min(slots, allowance - awaited.length))),
    awaited,
    buildsLeft: Math.min(Math.max(1, expected), allowance),
  };
}

/** The builds that come before any that is merely informative, most urgent first. */
function neededBuilds({ suspects, belief, leader, proof }: Position, search: Search): string[] {
  const { question } = search;
  const [base, end] = [suspects[0], suspects.at(-1)] as [Suspect, Suspect];
  const needed: Suspect[] = [];
  if (question.guard === 'ends') {
    needed.push(...[end, base].filter(({ observations }) => observations.length === 0));
    // One repeat tells whether a measurement has any noise.
    const isMeasured = end.observations.some(({ value }) => value !== undefined);
    if (isMeasured && suspects.every(({ observations }) => observations.length < 2))
      needed.push(end);
  } else if (watchesHost(question)) {
    if (needsControl(suspects)) needed.push(base);
    if (chanceOf(belief, suspects.length) >= LIKELY_FLAKE) needed.push(end);
  }
  const isClear = chanceOf(belief, leader) >= Math.min(CLEAR_LEAD, search.confidence);
  // Of two suspects either may lead; and beside a hidden stretch, a build is likely hidden too.
  const isPlain = suspects.length !== 3 && suspects[leader]?.hidden.length === 0;
  const isSure =
    chanceOf(belief, leader) >= search.confidence && suspects[leader]?.observations.length;
  const owed = isClear && (proof.isLocated || isPlain || isSure) ? proof.owed : [];
  return [...new Set([...needed.map(({ id }) => id), ...owed])];
}

/** Roughly: all of one bit without noise, and a fifth for a bug that shows in 30% of builds. */
function bitsPerBuild(belief: readonly Hypothesis[]): number {
  const gap = belief.reduce(
    (sum, one) => sum + one.probability * Math.abs(one.after - one.before),
    0,
  );
  return Math.max(0.05, gap ** 1.5);
}
