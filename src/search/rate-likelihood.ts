// A failure shows at one rate before the change, and at another after it. Neither is known.
import type { Observation } from './evidence.ts';
import { count } from './observations.ts';
import type { Fit, Likelihood } from './question.ts';

export interface Rates {
  before: number;
  after: number;
  weight: number;
}

interface RatePrior {
  /** If there is a change. */
  changed: readonly Rates[];
  /** If there is none: `before` and `after` are equal. */
  steady: readonly Rates[];
}

/** How often it showed and did not, on either side of a change. */
export interface Tally {
  showsBefore: number;
  absentBefore: number;
  showsAfter: number;
  absentAfter: number;
}

/** The prior odds that the same failure came and was mended earlier on the line. */
const EARLIER_BREAK_ODDS = 0.01;

export function rateLikelihood(priorFor: (suspects: number) => RatePrior): Likelihood {
  return (nodes, suspects) => {
    const { changed, steady } = priorFor(suspects);
    const all = nodes.flat();
    const [shows, absent] = [count(all, 'shows'), count(all, 'absent')];
    const tally = { showsBefore: 0, absentBefore: 0, showsAfter: shows, absentAfter: absent };
    const fits = [fitRates(changed, tally)];
    const mended = mendedBreaks();
    for (const [index, node] of nodes.entries()) {
      tally.showsBefore += count(node, 'shows');
      tally.absentBefore += count(node, 'absent');
      tally.showsAfter = shows - tally.showsBefore;
      tally.absentAfter = absent - tally.absentBefore;
      const earlier = mended(node);
      const rates = index < nodes.length - 1 ? changed : steady;
      const fit = fitRates(rates, tally);
      if (earlier.breaks === 0) {
        fits.push(fit);
        continue;
      }
      const apart = fitRates(rates, {
        ...tally,
        showsBefore: tally.showsBefore - earlier.shows,
      });
      apart.logLikelihood += earlier.breaks * Math.log(EARLIER_BREAK_ODDS);
      fits.push(mixFits([fit, apart]));
    }
    return fits;
  };
}

/** Given node after node, counts the runs that always show the failure and end in a node that never does. */
function mendedBreaks() {
  const mended = { breaks: 0, shows: 0 };
  let run = 0;
  return (node: readonly Observation[]) => {
    const [shows, absent] = [count(node, 'shows'), count(node, 'absent')];
    if (absent === 0) run += shows;
    else {
      if (shows === 0 && run > 0) mended.breaks++;
      if (shows === 0) mended.shows += run;
      run = 0;
    }
    return mended;
  };
}

/** The fit of one tally, with the rates summed out. */
export function fitRates(rates: readonly Rates[], tally: Tally): Fit {
  return mixFits(
    rates.map(({ before, after, weight }) => ({
      before,
      after,
      logLikelihood:
        Math.log(weight) +
        logPower(before, tally.showsBefore) +
        logPower(1 - before, tally.absentBefore) +
        logPower(after, tally.showsAfter) +
        logPower(1 - after, tally.absentAfter),
    })),
  );
}

/** The fit of "one of these holds". Their weights are in their likelihoods. */
export function mixFits(fits: readonly Fit[]): Fit {
  let best = -Infinity;
  for (const fit of fits) best = Math.max(best, fit.logLikelihood);
  if (best === -Infinity) return { logLikelihood: best, before: 0, after: 1 };
  let [total, before, after] = [0, 0, 0];
  for (const fit of fits) {
    const share = Math.exp(fit.logLikelihood - best);
    total += share;
    before += share * fit.before;
    after += share * fit.after;
  }
  return { logLikelihood: best + Math.log(total), before: before / total, after: after / total };
}

/** Unlike `times * Math.log(chance)`, it is 0 for something impossible that never happened. */
function logPower(chance: number, times: number): number {
  return times === 0 ? 0 : times * Math.log(chance);
}
