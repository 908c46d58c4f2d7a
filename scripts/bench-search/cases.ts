import { createHash } from 'node:crypto';
import type { SearchOptions } from '../../src/search/evidence.ts';
import type { Verdict } from '../../src/search/finding.ts';
import { straightLine, World } from './world.ts';

/** One row of the benchmark: a kind of history, from which each seed draws one. */
export interface Case {
  name: string;
  /** The right verdict, where it is not `culprit`. */
  truth?: 'flaky' | 'environment';
  suspects?: number;
  flakeRate?: number;
  /** Flakes have a log of their own, and also hide the break on bad commits. */
  flakesDiffer?: boolean;
  showRate?: number;
  hint?: 'true' | 'misleading';
  options?: Partial<SearchOptions>;
  /** Builds take from half to one and a half times the mean, so parallel ones end one by one. */
  uneven?: boolean;
}

export interface Trial {
  verdict: Verdict;
  right: boolean;
  innocentBlamed: boolean;
  builds: number;
  time: number;
}

const SUSPECTS = 128;
const HINTED = 3;

const learned = (flakes: number) => ({ flakeHistory: { builds: 200, flakes } });

export const CASES: readonly Case[] = [
  { name: 'clean break, silent log' },
  { name: 'the same, `confirm: false`', options: { confirm: false } },
  { name: 'clean break, the log names a file that 3 commits touch', hint: 'true' },
  { name: 'the same, the hint misleading', hint: 'misleading' },
  { name: 'good commits fail 10% of the time', flakeRate: 0.1 },
  { name: 'good commits fail 20% of the time', flakeRate: 0.2 },
  { name: 'no culprit: the tip flaked (20%)', truth: 'flaky', flakeRate: 0.2 },
  { name: 'the bug shows in 70% of builds', showRate: 0.7 },
  { name: 'the environment broke', truth: 'environment' },
  { name: '20% flakes and a misleading hint', flakeRate: 0.2, hint: 'misleading' },
  { name: '20% flakes with a log of their own', flakeRate: 0.2, flakesDiffer: true },
  { name: 'one suspect, clean break', suspects: 1 },
  { name: 'one suspect, the tip flaked (20%)', suspects: 1, truth: 'flaky', flakeRate: 0.2 },
  { name: 'learned 0 flakes in 200: clean break', options: learned(0) },
  { name: 'learned 0 flakes in 200: 10% flakes from today', flakeRate: 0.1, options: learned(0) },
  { name: 'learned 40 flakes in 200: 20% flakes', flakeRate: 0.2, options: learned(40) },
  {
    name: 'learned 40 flakes in 200: one suspect, the tip flaked',
    suspects: 1,
    truth: 'flaky',
    flakeRate: 0.2,
    options: learned(40),
  },
];

/** Numbers in [0, 1) that depend on the seed alone. */
export function seededRandom(seed: number): () => number {
  let drawn = 0;
  return () => createHash('sha256').update(`${seed}:${drawn++}`).digest().readUInt32BE() / 2 ** 32;
}

/** A history whose node 0 has passed, and whose tip has just failed for the first time. */
function draw(row: Case, seed: number) {
  const { suspects = SUSPECTS, flakeRate = 0, showRate = 1 } = row;
  const random = seededRandom(seed);
  const anySuspect = () => 1 + Math.floor(random() * suspects);
  const firstBad = row.truth ? { flaky: Infinity, environment: 0 }[row.truth] : anySuspect();
  const world = new World(straightLine(suspects), (id) => {
    if (row.flakesDiffer) {
      if (random() < flakeRate) return 'other';
      return Number(id) >= firstBad ? 'fail' : 'pass';
    }
    return (Number(id) >= firstBad && random() < showRate) || random() < flakeRate
      ? 'fail'
      : 'pass';
  });
  if (row.hint === 'true') world.hints.add(`${firstBad}`);
  while (row.hint && world.hints.size < HINTED) {
    const hinted = anySuspect();
    if (hinted !== firstBad) world.hints.add(`${hinted}`);
  }
  world.build('0', 'pass');
  world.build(`${suspects}`, 'fail');
  return { world, suspects, firstBad, random };
}

export function runSearch(row: Case, seed: number): Trial {
  const { world, suspects, firstBad, random } = draw(row, seed);
  const duration = () => (row.uneven ? 0.5 + random() : 1);
  const { verdict, builds, time } = world.settle(`${suspects}`, row.options, duration);
  const blames = verdict.kind === 'culprit' || verdict.kind === 'compound';
  const innocentBlamed = blames && verdict.commits[0] !== `${firstBad}`;
  const right = verdict.kind === (row.truth ?? 'culprit') && !innocentBlamed;
  return { verdict, right, innocentBlamed, builds: builds.length, time };
}

/** The baseline, which shares no code with the search: halve the range, believe every result. */
export function runBisection(row: Case, seed: number): { right: boolean; builds: number } {
  const { world, suspects, firstBad } = draw(row, seed);
  let [good, bad, builds] = [0, suspects, 0];
  for (; bad - good > 1; builds++) {
    const middle = (good + bad) >> 1;
    if (world.outcomeOf(`${middle}`) === 'pass') good = middle;
    else bad = middle;
  }
  return { right: bad === firstBad, builds };
}
