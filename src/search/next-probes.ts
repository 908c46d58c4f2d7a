import type { Hypothesis } from './belief.ts';
import { measureInformation } from './information.ts';
import type { Suspect } from './suspects.ts';
import { WORTH_AWAITING, WORTH_STARTING } from './thresholds.ts';

/** A node with a stand-in will most likely only repeat what is known. */
const STAND_IN_VALUE = 0.1;

/** Choosing probes one by one halves the range; moving each this often evens the parts out. */
const SPREADING_ROUNDS = 8;

/** Gains that differ by less are equal but for rounding. */
const ROUNDING = 1e-12;

/** All as indexes of suspects. */
export interface Demand {
  /** Builds that are needed whatever they teach. */
  needed: readonly number[];
  /** Only those are wanted. */
  exclusive: boolean;
  running: readonly number[];
  slots: number;
}

/** Places probes where they teach most, given those that run, and says which of these matter. */
export function nextProbes(
  suspects: readonly Suspect[],
  belief: readonly Hypothesis[],
  { needed, exclusive, running, slots }: Demand,
): { probes: number[]; awaited: number[] } {
  const first = needed.filter((index) => !running.includes(index)).slice(0, slots);
  if (exclusive) return { probes: first, awaited: running.filter((at) => needed.includes(at)) };

  const { candidates, gain } = measureInformation(belief);
  const usefulness = usefulnessOf(suspects);
  const value = (index: number, below?: number, above?: number) =>
    usefulness(index) * gain(index, below, above);
  const most = candidates.reduce((best, index) => Math.max(best, value(index)), 0);
  const matters = (index: number) => gain(index) >= WORTH_AWAITING * most;
  const awaited = running.filter((index) => needed.includes(index) || matters(index));
  const open = candidates.filter((index) => matters(index) && !running.includes(index));

  const bestBeside = (chosen: readonly number[]) => {
    const taken = [...awaited, ...first, ...chosen].sort((a, b) => a - b);
    let best = { index: -1, value: -Infinity };
    let next = 0;
    for (const index of open) {
      while ((taken[next] ?? Infinity) < index) next++;
      if (taken[next] === index) continue;
      const found = value(index, taken[next - 1], taken[next]);
      if (found > best.value + ROUNDING) best = { index, value: found };
    }
    return best;
  };

  const chosen: number[] = [];
  while (first.length + chosen.length < slots) {
    const best = bestBeside(chosen);
    if (best.value < WORTH_STARTING * most - ROUNDING) break;
    chosen.push(best.index);
  }
  for (let round = 0; chosen.length > 1 && round < SPREADING_ROUNDS; round++) {
    for (const place of chosen.keys()) chosen[place] = bestBeside(chosen.toSpliced(place, 1)).index;
  }
  return { probes: [...first, ...chosen.sort((a, b) => value(b) - value(a))], awaited };
}

/**
 * The chance that a build of a suspect brings news. Untestable nodes come in stretches, so a node
 * is the less promising the closer it is to one, and the longer that stretch is. But it has ended
 * by the next node whose build told something.
 */
function usefulnessOf(suspects: readonly Suspect[]): (index: number) => number {
  const chances = Float64Array.from(suspects, ({ standIn }) => (standIn ? STAND_IN_VALUE : 1));
  const discount = (order: Iterable<number>, offset: number) => {
    let stretch = 0;
    let gap: number[] = [];
    const hasEndedBy = (distance: number) => distance / (distance + stretch);
    const closeGap = (atMost: number) => {
      for (const [at, index] of gap.entries())
        chances[index] = ((chances[index] ?? 1) * hasEndedBy(at + 1)) / atMost;
      gap = [];
    };
    for (const index of order) {
      const hidden = suspects[index + offset]?.hidden.length ?? 0;
      if (hidden > 0) closeGap(1);
      stretch += hidden;
      if (suspects[index]?.observations.length) {
        closeGap(hasEndedBy(gap.length + 1));
        stretch = 0;
      } else if (stretch > 0) gap.push(index);
    }
    closeGap(1);
  };
  if (suspects.some(({ hidden }) => hidden.length > 0)) {
    discount(suspects.keys(), 0);
    discount([...suspects.keys()].reverse(), 1);
  }
  return (index) => chances[index] ?? 0;
}
