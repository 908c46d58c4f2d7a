import type { SearchOptions, Sighting } from './evidence.ts';
import { flakeRates, type Rate, SHOW_RATES } from './rates.ts';
import { count, startedAfter } from './sightings.ts';
import { endsAtMerge, has, type Suspect } from './suspects.ts';
import type { Trace } from './trace.ts';

/** The prior odds of "nothing broke" against "a suspect did", before the first failure counts. */
const NO_CULPRIT_ODDS = 1;

/** Added to those odds, divided by the number of suspects: one commit seldom holds a break. */
const FEW_SUSPECTS_ODDS = 9;

/** The prior odds of "the base fails too": a broken environment, or a broken fork point. */
export const BAD_BASE_ODDS = 0.05;

/** The least chance that another failure hides today's on a bad node. */
const MASKING = 0.1;

/**
 * One answer: "the nodes from this index on are bad". Index 0 says that even the base fails, and
 * the index after the last suspect that there is no culprit.
 */
export interface Hypothesis {
  probability: number;
  /** If it is true, the chance that the next build of a bad node fails; and of a good one. */
  badFails: number;
  goodFails: number;
}

interface Tally {
  pass: number;
  fail: number;
  /** Other failures of nodes that never passed. */
  other: number;
  /** Other failures of nodes that passed too, which tell the flake rate and no more. */
  flake: number;
}

type Fit = Omit<Hypothesis, 'probability'> & { logLikelihood: number };

const NOTHING: Tally = { pass: 0, fail: 0, other: 0, flake: 0 };
const ALWAYS: readonly Rate[] = [{ rate: 1, weight: 1 }];

/** The posterior over all answers, with the flake rate and the bug's show rate summed out. */
export function weighEvidence(
  suspects: readonly Suspect[],
  trace: Trace,
  options: SearchOptions,
): Hypothesis[] {
  const flakes = flakeRates(options.flakeHistory);
  const tallies = suspects.map(({ sightings }, index) =>
    index === 0 ? tallyBase(sightings, trace.firstSeen) : tally(sightings),
  );
  const totalWeight = suspects.reduce((sum, { weight }, index) => sum + (index && weight), 0);

  let good = NOTHING;
  let bad = tallies.reduce((sum, next) => add(sum, next, 1));
  let current = fitSplit(good, bad, flakes, ALWAYS);
  const fits = [current];
  const priors = [BAD_BASE_ODDS];
  for (const [index, passed] of tallies.entries()) {
    // All answers between two built nodes fit the evidence equally well.
    if (index === 0 || passed !== NOTHING) {
      good = add(good, passed, 1);
      bad = add(bad, passed, -1);
      current = fitSplit(good, bad, flakes, SHOW_RATES);
    }
    fits.push(current);
    const next = suspects[index + 1];
    priors.push(next ? next.weight / totalWeight : noCulpritOdds(trace));
  }

  const best = fits.reduce((most, next) => Math.max(most, next.logLikelihood), -Infinity);
  return normalised(
    fits.map(({ logLikelihood, badFails, goodFails }, index) => ({
      probability: (priors[index] ?? 0) * Math.exp(logLikelihood - best),
      badFails,
      goodFails,
    })),
  );
}

/** Plain bisection: only the suspects between the first failure and the last good node are left. */
export function believeEvidence(suspects: readonly Suspect[]): Hypothesis[] {
  const firstBad = suspects.findIndex((suspect, index) => index > 0 && has(suspect, 'fail'));
  const lastGood = suspects.findLastIndex(
    (suspect, index) => index === 0 || (index < firstBad && suspect.sightings.length > 0),
  );
  const weights = suspects.map(({ weight }, index) =>
    index > lastGood && index <= firstBad ? weight : 0,
  );
  return normalised(
    [...weights, 0].map((probability) => ({ probability, badFails: 1, goodFails: 0 })),
  );
}

function noCulpritOdds(trace: Trace): number {
  // Whether a merge fails at all is for the search of the outer line to say.
  return endsAtMerge(trace) ? 0 : NO_CULPRIT_ODDS + FEW_SUSPECTS_ODDS / trace.end;
}

function normalised(hypotheses: Hypothesis[]): Hypothesis[] {
  const total = hypotheses.reduce((sum, { probability }) => sum + probability, 0);
  for (const hypothesis of hypotheses) hypothesis.probability /= total;
  return hypotheses;
}

function tally(sightings: readonly Sighting[]): Tally {
  if (sightings.length === 0) return NOTHING;
  const pass = count(sightings, 'pass');
  const others = count(sightings, 'other');
  const flake = pass > 0 ? others : 0;
  return { pass, fail: count(sightings, 'fail'), other: others - flake, flake };
}

/** The base's old passes say nothing of today's environment, and the flake history has them. */
function tallyBase(sightings: readonly Sighting[], firstSeen: number): Tally {
  const fresh = startedAfter(sightings, firstSeen);
  if (count(fresh, 'pass') > 0) return tally(fresh);
  return tally(sightings.slice(sightings.findLastIndex(({ outcome }) => outcome === 'pass') + 1));
}

function add(to: Tally, from: Tally, sign: 1 | -1): Tally {
  return {
    pass: to.pass + sign * from.pass,
    fail: to.fail + sign * from.fail,
    other: to.other + sign * from.other,
    flake: to.flake + sign * from.flake,
  };
}

/** How well one split into good and bad nodes explains the builds, over both grids of rates. */
function fitSplit(good: Tally, bad: Tally, flakes: readonly Rate[], shows: readonly Rate[]): Fit {
  const cells = flakes.flatMap((flake) =>
    shows.map((show) => {
      const badFails = show.rate + (1 - show.rate) * flake.rate;
      const masked = Math.max(MASKING, flake.rate, 1 - show.rate);
      const log =
        Math.log(flake.weight * show.weight) +
        logPower(1 - flake.rate, good.pass) +
        logPower(flake.rate, good.fail + good.flake + bad.flake) +
        logPower(1 - badFails, bad.pass) +
        logPower(badFails, bad.fail) +
        logPower(masked, bad.other);
      return { log, badFails, goodFails: flake.rate };
    }),
  );
  const best = Math.max(...cells.map(({ log }) => log));
  if (best === -Infinity) return { logLikelihood: best, badFails: 1, goodFails: 0 };

  let total = 0;
  let badFails = 0;
  let goodFails = 0;
  for (const cell of cells) {
    const share = Math.exp(cell.log - best);
    total += share;
    badFails += share * cell.badFails;
    goodFails += share * cell.goodFails;
  }
  return {
    logLikelihood: best + Math.log(total),
    badFails: badFails / total,
    goodFails: goodFails / total,
  };
}

/** Unlike `times * Math.log(chance)`, it is 0 for something impossible that never happened. */
function logPower(chance: number, times: number): number {
  return times === 0 ? 0 : times * Math.log(chance);
}
