import { BAD_BASE_ODDS } from './belief.ts';
import type { SearchOptions } from './evidence.ts';
import { flakeRates } from './rates.ts';
import { count, startedAfter, trailingFailures } from './sightings.ts';
import { type Step, settled } from './step.ts';
import { has, type Suspect } from './suspects.ts';
import { CONTROL_FAILURES, ENVIRONMENT_CONFIDENCE, REPEATS } from './thresholds.ts';

/** The verdict on a node that passed and has since failed `failures` times in a row. */
export function environment(control: string, failures: number, options: SearchOptions): Step {
  const confidence = notByChance(failures, options);
  return settled({ kind: 'environment', commits: [], confidence }, { control });
}

/** Ends the search if the base fails too, for then no suspect can be told from it. */
export function judgeBase(suspects: readonly Suspect[], options: SearchOptions): Step | undefined {
  const [base] = suspects;
  if (!base || !has(base, 'fail')) return undefined;

  if (!has(base, 'pass')) {
    const failures = count(base.sightings, 'fail');
    if (options.confirm && failures < CONTROL_FAILURES) return undefined;
    const confidence = options.confirm ? notByChance(failures, options) : 1;
    return settled({ kind: 'range', commits: [], confidence }, { limit: 'broken-fork' });
  }

  const failures = trailingFailures(startedAfter(base.sightings, latestPass(suspects)));
  if (!options.confirm || failures < CONTROL_FAILURES) return undefined;
  const step = environment(base.id, failures, options);
  return step.verdict.confidence >= ENVIRONMENT_CONFIDENCE ? step : undefined;
}

/** A node that passed keeps failing, and none has passed since: the machine may have broken. */
export function needsControl(suspects: readonly Suspect[]): boolean {
  const since = latestPass(suspects);
  return suspects.some(
    (suspect) =>
      has(suspect, 'pass') && trailingFailures(startedAfter(suspect.sightings, since)) >= REPEATS,
  );
}

function latestPass(suspects: readonly Suspect[]): number {
  let latest = -Infinity;
  for (const { sightings } of suspects) {
    for (const { outcome, startedAt } of sightings) {
      if (outcome === 'pass') latest = Math.max(latest, startedAt);
    }
  }
  return latest;
}

/** The probability that so many failures in a row of a node thought good are not all flakes. */
function notByChance(failures: number, options: SearchOptions): number {
  const byChance = flakeRates(options.flakeHistory).reduce(
    (sum, { rate, weight }) => sum + weight * rate ** failures,
    0,
  );
  return BAD_BASE_ODDS / (BAD_BASE_ODDS + byChance);
}
