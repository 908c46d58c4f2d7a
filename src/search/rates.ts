import type { SearchOptions } from './evidence.ts';

export interface Rate {
  rate: number;
  weight: number;
}

/** How often a good node fails, before anything is known of the home. Tuned on the benchmark. */
const FLAKE_RATES: readonly Rate[] = [
  { rate: 0.005, weight: 0.65 },
  { rate: 0.04, weight: 0.08 },
  { rate: 0.1, weight: 0.13 },
  { rate: 0.2, weight: 0.13 },
  { rate: 0.35, weight: 0.01 },
];

/** The share of that prior which no history removes: a test can start to flake today. */
const FLOOR = 0.3;

/** How often a bad node shows its bug. More weight below 1 buys safety with builds of the parent. */
export const SHOW_RATES: readonly Rate[] = [
  { rate: 1, weight: 0.88 },
  { rate: 0.8, weight: 0.115 },
  { rate: 0.5, weight: 0.005 },
];

/** The prior over the flake rate, given what the home has seen. */
export function flakeRates({ builds, flakes }: SearchOptions['flakeHistory']): Rate[] {
  const passes = Math.max(0, builds - flakes);
  const logFit = (rate: number) => flakes * Math.log(rate) + passes * Math.log(1 - rate);
  const best = Math.max(...FLAKE_RATES.map(({ rate }) => logFit(rate)));
  const posterior = ({ rate, weight }: Rate) => weight * Math.exp(logFit(rate) - best);
  const total = FLAKE_RATES.reduce((sum, prior) => sum + posterior(prior), 0);
  return FLAKE_RATES.map((prior) => ({
    rate: prior.rate,
    weight: FLOOR * prior.weight + ((1 - FLOOR) * posterior(prior)) / total,
  }));
}
