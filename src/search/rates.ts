import type { SearchOptions } from './evidence.ts';

export interface Rate {
  rate: number;
  weight: number;
}

/** How often a good node fails, before anything is known of the home. */
const FLAKE_RATES: readonly Rate[] = [
  { rate: 0.005, weight: 0.35 },
  { rate: 0.04, weight: 0.2 },
  { rate: 0.1, weight: 0.22 },
  { rate: 0.2, weight: 0.19 },
  { rate: 0.35, weight: 0.04 },
];

/** The share of that prior which no history removes: a test can start to flake today. */
const FLOOR = 0.15;

/** How often a bad node shows its bug. */
export const SHOW_RATES: readonly Rate[] = [
  { rate: 1, weight: 0.85 },
  { rate: 0.75, weight: 0.1 },
  { rate: 0.5, weight: 0.05 },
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
