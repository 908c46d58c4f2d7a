import { expect, test } from 'vitest';
import { CASES, runBisection, runSearch } from '../../scripts/bench-search/cases.ts';

const SEEDS = Array.from({ length: 150 }, (_, seed) => seed);
const mean = (trials, field) =>
  trials.reduce((sum, trial) => sum + Number(trial[field]), 0) / trials.length;
const rowNamed = (name) => CASES.find((row) => row.name === name);
const trialsOf = (row) => SEEDS.map((seed) => runSearch(row, seed));

// The bounds on noisy rows leave room for the sampling error of so few seeds.
test.each([
  ['clean break, silent log', 1, 0, 11.5],
  ['clean break, the log names a file that 3 commits touch', 1, 0, 6],
  ['the same, the hint misleading', 1, 0, 14],
  ['good commits fail 10% of the time', 0.97, 0.02, 16],
  ['good commits fail 20% of the time', 0.92, 0.03, 21],
  ['no culprit: the tip flaked (20%)', 0.97, 0.02, 4],
  ['the bug shows in 70% of builds', 0.25, 0.1, 23],
  ['the environment broke', 1, 0, 12],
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
      SEEDS.map((seed) => runBisection(rowNamed(name), seed)),
      'right',
    );
  expect(right('clean break, silent log')).toBe(1);
  expect(right('good commits fail 20% of the time')).toBeLessThan(0.6);
});
