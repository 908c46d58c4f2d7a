// How far a failure is believed: by its kind, and by its own record.
import type { Question } from './question.ts';
import { type Rates, rateLikelihood } from './rate-likelihood.ts';

/** `vague` is a failure that says little about the commit: a time-out, a download, a silent log. */
export type Nature = 'compile' | 'test' | 'vague';

/** Builds that were free of the failure, and those in which it is known to have been a flake. */
export interface FlakeRecord {
  clean: number;
  flakes: number;
}

interface Prior {
  /** How often the failure shows in good commits, if it is no flake to speak of. */
  rare: number;
  /** The chance that it has always been a flake, before its record is known. */
  flaky: number;
  /** The chance that it begins to flake today, which no clean record removes. */
  floor: number;
  /** The chance that a break shows only sometimes. */
  intermittent: number;
}

const PRIORS: Record<Nature, Prior> = {
  compile: { rare: 0.0002, flaky: 0, floor: 0.002, intermittent: 0.0005 },
  // With one suspect, two sights and a free parent then make 99.5%.
  test: { rare: 0.002, flaky: 0.08, floor: 0.022, intermittent: 0.006 },
  // With one suspect, it takes four sights.
  vague: { rare: 0.005, flaky: 0.25, floor: 0.14, intermittent: 0.3 },
};

/** The prior odds of no culprit: the first, and the second divided by the number of suspects. */
const UNCHANGED_ODDS = { compile: [1, 4], test: [3, 5], vague: [1, 9] } as const;

/** A test with fewer clean builds than these has no record to speak of, and counts as vague. */
const SHORTEST_RECORD = 4;

/**
 * Each turn of a bisection is a chance for one lying build to lead it astray. So between these
 * numbers of suspects, the doubt grows to `STRICT`. That costs a test five more builds, which a long
 * search can afford, and which would double a short one.
 */
const [SHORT_SEARCH, LONG_SEARCH] = [24, 96];
const STRICT = { floor: 0.36, intermittent: 0.65 };

/** How often a flake shows, and the share of flakes that are of this rate. */
const FLAKE_RATES = [
  [0.04, 0.22],
  [0.1, 0.37],
  [0.2, 0.37],
  [0.35, 0.035],
  [0.6, 0.005],
] as const;

/** The same for a break that shows only sometimes. */
const SHOW_RATES = [
  [0.75, 0.97],
  [0.45, 0.03],
] as const;

/** No stricter than what settled the verdicts of format 1's first release, so that they stand. */
const LENIENT: Prior = { rare: 0.004, flaky: 0.15, floor: 0.06, intermittent: 0.06 };

/** "Which commit brought this failure?", as a cycle asks it. Where probes are cheap, it is `strict`. */
export function failureQuestion(
  given: Nature,
  record: FlakeRecord,
  manner?: 'strict' | 'lenient',
): Question {
  const nature = given === 'test' && record.clean < SHORTEST_RECORD ? 'vague' : given;
  const [always, amongFew] = UNCHANGED_ODDS[manner === 'lenient' ? 'vague' : nature];
  return {
    likelihood: rateLikelihood((suspects) => {
      const prior =
        manner === 'lenient' ? LENIENT : priorOf(nature, manner ? LONG_SEARCH : suspects);
      const steady = flakeRates(prior, record);
      return { steady, changed: steady.flatMap((rates) => withBreak(rates, prior)) };
    }),
    // One commit seldom holds a break, so among few suspects a flake is the likelier.
    unchangedOdds: (suspects) => always + amongFew / suspects,
    // A test's trace names the test more often than the code that broke it.
    hintShare: given === 'test' ? 0.3 : 0.8,
    guard: given === 'vague' ? 'suspect' : 'first-sight',
    needsNoRepeat: given === 'compile',
  };
}

/** The chance that one sight of such a failure is a one-off. */
export function doubtOf(nature: Nature, { flakes }: FlakeRecord): number {
  return flakes > 0 ? 0.4 : { compile: 0.002, test: 0.05, vague: 0.33 }[nature];
}

/** Not quite never, so that builds which contradict each other still leave an answer. */
const NEVER = 1e-12;

/** Plain bisection. */
export const PLAIN_QUESTION: Question = {
  likelihood: rateLikelihood(() => ({
    changed: [{ before: NEVER, after: 1 - NEVER, weight: 1 }],
    steady: [],
  })),
  unchangedOdds: () => 0,
  hintShare: 0.8,
  guard: 'none',
};

function priorOf(nature: Nature, suspects: number): Prior {
  const prior = PRIORS[nature];
  if (nature === 'compile' || suspects <= SHORT_SEARCH) return prior;
  const share = Math.min(1, (suspects - SHORT_SEARCH) / (LONG_SEARCH - SHORT_SEARCH));
  const between = (key: keyof typeof STRICT) => prior[key] + share * (STRICT[key] - prior[key]);
  return { ...prior, floor: between('floor'), intermittent: between('intermittent') };
}

/** How often the failure shows in good commits, given its record. */
function flakeRates({ rare, flaky, floor }: Prior, { clean, flakes }: FlakeRecord): Rates[] {
  const rates = [[rare, 0] as const, ...FLAKE_RATES];
  const logFit = (rate: number) => flakes * Math.log(rate) + clean * Math.log(1 - rate);
  const best = Math.max(...rates.map(([rate]) => logFit(rate)));
  // Its clean builds may all be from before it began to flake, so they cannot explain a flake away.
  const chance = flakes > 0 ? 1 : flaky;
  const learned = rates.map(
    ([rate, share]) => (share ? share * chance : 1 - chance) * Math.exp(logFit(rate) - best),
  );
  const total = learned.reduce((sum, weight) => sum + weight);
  const unlearned = flakes > 0 ? Math.max(floor, 1 / (1 + flakes)) : floor;
  return rates.map(([rate, share], index) => ({
    before: rate,
    after: rate,
    weight: unlearned * share + ((1 - unlearned) * (learned[index] ?? 0)) / total,
  }));
}

function withBreak({ before, weight }: Rates, { intermittent }: Prior): Rates[] {
  return [
    { before, after: 1, weight: weight * (1 - intermittent) },
    ...SHOW_RATES.map(([rate, share]) => ({
      before,
      after: rate + (1 - rate) * before,
      weight: weight * share * intermittent,
    })),
  ];
}
