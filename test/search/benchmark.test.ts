import { expect, test } from 'vitest';
import {
  ASKED_CASES,
  NAMED_CASES,
  runBisection,
  runSearch,
  SILENT_CASES,
} from '../../scripts/bench-search/cases.ts';

const seeds = (length) => Array.from({ length }, (_, seed) => seed);
const mean = (trials, field) =>
  trials.reduce((sum, trial) => sum + Number(trial[field]), 0) / trials.length;
const rowNamed = (name) =>
  [...SILENT_CASES, ...NAMED_CASES, ...ASKED_CASES].find((row) => row.name === name);
const trialsOf = (row, count = 100) => seeds(count).map((seed) => runSearch(row, seed));

// The bounds on noisy rows leave room for the sampling error of so few seeds.
test.each([
  ['clean break', 1, 0, 14],
  ['... a file is named that 3 commits touch', 1, 0, 8],
  ['good commits fail 10% of the time', 0.96, 0.02, 19],
  ['good commits fail 20% of the time', 0.85, 0.03, 26],
  ['no culprit: the tip flaked (20%)', 0.97, 0.02, 4],
  ['the bug shows in 70% of builds', 0.3, 0.04, 23],
  ['the environment broke', 1, 0, 12],
  ['a compile error in a file that one commit touches', 1, 0, 2],
  ['a test, 1 suspect', 1, 0, 2],
  ...[2, 3, 4, 8, 16].map((n) => [`a test, ${n} suspects`, 1, 0, Math.log2(n) + 1.5]),
  ['shows in 70% of runs', 0.95, 0.03, 29],
  ['shows in 30% of runs', 0.9, 0.05, 95],
  ['an exact size grows', 1, 0, 10],
  ['a time shifts by 3 standard deviations, with outliers', 0.95, 0.03, 35],
  ['noise alone', 0.97, 0.02, 40],
])(
  '%s: right in %d of trials, wrong in %d at most, within %d builds',
  (name, right, wrong, builds) => {
    const trials = trialsOf(rowNamed(name));
    expect(mean(trials, 'right')).toBeGreaterThanOrEqual(right);
    expect(mean(trials, 'innocentBlamed')).toBeLessThanOrEqual(wrong);
    expect(mean(trials, 'builds')).toBeLessThanOrEqual(builds);
  },
);

test.each([false, true])('four slots are 2.2 times as fast (uneven builds: %s)', (uneven) => {
  const time = (slots) => mean(trialsOf({ name: 'parallel', uneven, options: { slots } }), 'time');
  expect(time(1) / time(4)).toBeGreaterThanOrEqual(2.2);
});

test('the baseline is always right on a clean break, and often wrong among flakes', () => {
  const right = (name) =>
    mean(
      seeds(150).map((seed) => runBisection(rowNamed(name), seed)),
      'right',
    );
  expect(right('clean break')).toBe(1);
  expect(right('good commits fail 20% of the time')).toBeLessThan(0.6);
});
