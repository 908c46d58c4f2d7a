// The questions that somebody asks of two ends, with no record to go by.
import type { Question } from './question.ts';
import { type Rates, rateLikelihood } from './rate-likelihood.ts';
import { type Measure, shiftLikelihood } from './shift-likelihood.ts';

/** Enough for a bug that shows in 40% of runs, where the good side fails in 5%. */
export const ASKED_BUDGET = 400;

/** How often the bug shows; its weight; and the chance that the good side then fails now and then too. */
const BUG_RATES = [
  [1, 0.24, 0.02],
  [0.72, 0.48, 0.01],
  [0.37, 0.19, 0.95],
  [0.26, 0.085, 0.05],
  [0.12, 0.005, 0.01],
] as const;

/** How often a good side that is clean fails, and one that is not, with the share of those. */
const CLEAN = 0.0005;
const NOISY = [
  [0.05, 0.9],
  [0.18, 0.1],
] as const;

const CHANGED = BUG_RATES.flatMap(([rate, weight, noisy]) =>
  [
    [CLEAN, 1 - noisy] as const,
    ...NOISY.map(([before, share]) => [before, share * noisy] as const),
  ].map(([before, share]) => ({
    before,
    after: rate + (1 - rate) * before,
    weight: weight * share,
  })),
);

/** Where the ends are alike, most often both pass or both fail. */
const STEADY = [
  [0.0005, 0.4],
  [0.05, 0.03],
  [0.15, 0.04],
  [0.3, 0.04],
  [0.5, 0.03],
  [0.7, 0.03],
  [0.9, 0.03],
  [0.9995, 0.4],
].map(([rate = 0, weight = 0]) => ({ before: rate, after: rate, weight }));

/** A compile error is there or it is not. */
const FIRM: Rates[] = [
  { before: 0.0002, after: 1, weight: 0.998 },
  ...CHANGED.map((rates) => ({ ...rates, weight: 0.002 * rates.weight })),
];

/**
 * "Which commit made it fail, always or only sometimes?" With `isReversed`, "which mended it?"
 * `isFirm` is for a failure that does not flake, as a compile error.
 */
export function bisectQuestion({ isReversed = false, isFirm = false } = {}): Question {
  const mirror = (all: Rates[]) =>
    isReversed
      ? all.map(({ before, after, weight }) => ({ before: 1 - after, after: 1 - before, weight }))
      : all;
  const changed = mirror(isFirm ? FIRM : CHANGED);
  const prior = { changed, steady: mirror(STEADY) };
  return {
    likelihood: rateLikelihood(() => prior),
    unchangedOdds: () => 0.3,
    hintShare: isReversed ? 0 : isFirm ? 0.8 : 0.3,
    guard: 'ends',
    isReversed,
  };
}

/** "Which commit moved this measurement?" */
export function shiftQuestion(measure: Measure): Question {
  return {
    likelihood: shiftLikelihood(measure),
    unchangedOdds: () => 1,
    hintShare: 0,
    guard: 'ends',
  };
}
