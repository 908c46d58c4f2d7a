import { ASKED_BUDGET, bisectQuestion, shiftQuestion } from '../../src/search/asked-questions.ts';
import { failureQuestion, PLAIN_QUESTION } from '../../src/search/failure-question.ts';
import { namesOneCommit, type Verdict } from '../../src/search/finding.ts';
import { normal, seededRandom } from './random.ts';
import { type Options, type Outcome, straightLine, World } from './world.ts';

/** One row of the benchmark: a kind of history, from which each seed draws one. */
export interface Case {
  name: string;
  /** The right verdict, where it is not `culprit`. */
  truth?: 'flaky' | 'environment' | 'no-change';
  suspects?: number;
  flakeRate?: number;
  /** Flakes have a log of their own, and also hide the break on bad commits. */
  flakesDiffer?: boolean;
  showRate?: number;
  /** A measurement of a commit, which lies this far after the change; negative before it. */
  measure?(after: number, random: () => number): number;
  /** So many suspects touch a file that the failure names, and whether the culprit is one. */
  hint?: { touching: number; isTrue: boolean };
  options?: Options;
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
const TRUE_HINT = { touching: 3, isTrue: true };
const FALSE_HINT = { touching: 3, isTrue: false };

const learned = (flakes: number) => ({
  question: failureQuestion('vague', { clean: 200 - flakes, flakes }),
});
const CLEAN = { clean: 30, flakes: 0 };
const cleanTest = { question: failureQuestion('test', CLEAN) };
const compile = { question: failureQuestion('compile', CLEAN) };

/** A cycle's search for a failure that says nothing of itself, in a home that is new. */
// biome-ignore format: one case a line
export const SILENT_CASES: readonly Case[] = [
  { name: 'clean break' },
  { name: '... with `confirm: false`', options: { question: PLAIN_QUESTION } },
  { name: '... after no flake in 200 builds', options: learned(0) },
  { name: '... a file is named that 3 commits touch', hint: TRUE_HINT },
  { name: '... the hint misleading', hint: FALSE_HINT },
  { name: 'good commits fail 10% of the time', flakeRate: 0.1 },
  { name: '... from today, after no flake in 200 builds', flakeRate: 0.1, options: learned(0) },
  { name: 'good commits fail 20% of the time', flakeRate: 0.2 },
  { name: '... in a home that has learned that rate', flakeRate: 0.2, options: learned(40) },
  { name: '... with a misleading hint', flakeRate: 0.2, hint: FALSE_HINT },
  { name: '... in another way, which hides the break', flakeRate: 0.2, flakesDiffer: true },
  { name: 'no culprit: the tip flaked (20%)', truth: 'flaky', flakeRate: 0.2 },
  { name: 'the bug shows in 70% of builds', showRate: 0.7 },
  { name: 'the environment broke', truth: 'environment' },
  { name: 'one suspect, clean break', suspects: 1 },
  { name: 'one suspect, the tip flaked (20%)', suspects: 1, truth: 'flaky', flakeRate: 0.2 },
];

/** The same for failures that have a name, after 30 green builds. */
// biome-ignore format: one case a line
export const NAMED_CASES: readonly Case[] = [
  { name: 'a compile error in a file that one commit touches', hint: { touching: 1, isTrue: true }, options: compile },
  ...[1, 2, 3, 4, 8, 16, 128].map((suspects) => ({ name: `a test, ${suspects} suspect${suspects > 1 ? 's' : ''}`, suspects, options: cleanTest })),
  { name: 'a test that shows the bug in 70% of builds', showRate: 0.7, options: cleanTest },
  { name: '... 8 suspects', suspects: 8, showRate: 0.7, options: cleanTest },
  { name: 'a broken test that also flakes (10%) from today', flakeRate: 0.1, options: cleanTest },
  { name: 'no culprit: a test flakes (20%) from today', truth: 'flaky', flakeRate: 0.2, options: cleanTest },
  { name: '... one suspect', suspects: 1, truth: 'flaky', flakeRate: 0.2, options: cleanTest },
  { name: '... one suspect, and it has flaked before', suspects: 1, truth: 'flaky', flakeRate: 0.2, options: { question: failureQuestion('test', { clean: 30, flakes: 6 }) } },
];

const bisect = { question: bisectQuestion(), budget: ASKED_BUDGET };
const timing = { question: shiftQuestion({ isTiming: true }), budget: ASKED_BUDGET };
const size = { question: shiftQuestion({ isTiming: false }), budget: ASKED_BUDGET };

/** Normal noise, but one run in twenty is slower by 5 to 25 standard deviations. */
const noise = (random: () => number) => normal(random) + (random() < 0.05 ? 5 + 20 * random() : 0);

/** `firstbad bisect`, which also builds both ends. */
// biome-ignore format: one case a line
export const ASKED_CASES: readonly Case[] = [
  { name: 'shows in every run', options: bisect },
  { name: 'shows in 70% of runs', showRate: 0.7, options: bisect },
  { name: 'shows in 30% of runs', showRate: 0.3, options: bisect },
  { name: 'fails 5% of runs before, 40% after', flakeRate: 0.05, showRate: 0.35 / 0.95, options: bisect },
  { name: 'both ends fail 20% of runs', truth: 'no-change', flakeRate: 0.2, options: bisect },
  { name: 'an exact size grows', measure: (after) => 50_000 + 3 * after + (after >= 0 ? 4000 : 0), options: size },
  { name: 'a time shifts by 3 standard deviations, with outliers', measure: (after, random) => 100 + noise(random) + (after >= 0 ? 3 : 0), options: timing },
  { name: 'noise alone', truth: 'no-change', measure: (_, random) => 100 + noise(random), options: timing },
];

function draw(row: Case, seed: number) {
  const { suspects = SUSPECTS, flakeRate = 0, showRate = 1, hint } = row;
  const random = seededRandom(seed);
  const anySuspect = () => 1 + Math.floor(random() * suspects);
  const firstBad = row.truth ? (row.truth === 'environment' ? 0 : Infinity) : anySuspect();
  const world = new World(straightLine(suspects), (id): Outcome => {
    const isBad = Number(id) >= firstBad;
    if (row.measure) return row.measure(Number(id) - firstBad, random);
    if (row.flakesDiffer) return random() < flakeRate ? 'unreached' : isBad ? 'shows' : 'absent';
    return (isBad && random() < showRate) || random() < flakeRate ? 'shows' : 'absent';
  });
  if (hint?.isTrue) world.hints.add(`${firstBad}`);
  while (hint && world.hints.size < hint.touching) {
    const hinted = anySuspect();
    if (hinted !== firstBad) world.hints.add(`${hinted}`);
  }
  if (row.options?.question?.guard === 'ends') world.isBase = (id) => id === '0';
  else {
    // Node 0 has passed, and the tip has just failed for the first time.
    world.build('0', 'absent');
    world.build(`${suspects}`, 'shows');
  }
  return { world, suspects, firstBad, random };
}

export function runSearch(row: Case, seed: number): Trial {
  const { world, suspects, firstBad, random } = draw(row, seed);
  const duration = () => (row.uneven ? 0.5 + random() : 1);
  const { verdict, builds, time } = world.settle(`${suspects}`, row.options, duration);
  const innocentBlamed = namesOneCommit(verdict) && verdict.commits[0] !== `${firstBad}`;
  const right = verdict.kind === (row.truth ?? 'culprit') && !innocentBlamed;
  return { verdict, right, innocentBlamed, builds: builds.length, time };
}

/** The baseline, which shares no code with the search: halve the range, believe every result. */
export function runBisection(row: Case, seed: number): { right: boolean; builds: number } {
  const { world, suspects, firstBad } = draw(row, seed);
  let [good, bad, builds] = [0, suspects, 0];
  for (; bad - good > 1; builds++) {
    const middle = (good + bad) >> 1;
    if (world.outcomeOf(`${middle}`) === 'absent') good = middle;
    else bad = middle;
  }
  return { right: bad === firstBad, builds };
}
