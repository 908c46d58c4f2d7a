// A control is a node that was free of the failure. Built again, it tells whether the host changed.
import { BAD_BASE_ODDS } from './belief.ts';
import type { Observation } from './evidence.ts';
import { type Step, settled } from './finding.ts';
import { count, has, sinceLastAbsent, startedAfter } from './observations.ts';
import { type Fit, type Question, watchesHost } from './question.ts';
import type { Suspect } from './suspects.ts';
import { CONTROL_FAILURES, ENVIRONMENT_CONFIDENCE, REPEATS } from './thresholds.ts';

/** The verdict on a control, given its builds since it was last free. */
export function environment(control: string, since: Observation[], question: Question): Step {
  const confidence = notByChance(since, question);
  return settled({ kind: 'environment', commits: [], confidence, control });
}

/** Ends the search if the base fails too, for then no suspect can be told from it. */
export function judgeBase(suspects: readonly Suspect[], question: Question): Step | undefined {
  const { id, observations } = suspects[0] as Suspect;
  if (question.guard === 'ends') return undefined;
  if (!has(observations, 'absent')) {
    if (count(observations, 'shows') < (watchesHost(question) ? CONTROL_FAILURES : 1))
      return undefined;
    const confidence = notByChance(observations, question);
    return settled({ kind: 'range', commits: [], confidence, limit: 'broken-fork' });
  }
  const since = startedAfter(observations, latestAbsent(suspects));
  if (!watchesHost(question) || since.length < CONTROL_FAILURES) return undefined;
  const step = environment(id, since, question);
  return step.verdict.confidence >= ENVIRONMENT_CONFIDENCE ? step : undefined;
}

/** A node keeps doing worse than it did, and none has been free since: the host may have broken. */
export function needsControl(suspects: readonly Suspect[]): boolean {
  const latest = latestAbsent(suspects);
  return suspects.some(({ observations }) => {
    const since = startedAfter(sinceLastAbsent(observations), latest);
    return (has(observations, 'absent') ? since.length : count(since, 'unreached')) >= REPEATS;
  });
}

function latestAbsent(suspects: readonly Suspect[]): number {
  let latest = -Infinity;
  for (const { observations } of suspects) {
    for (const { seen, start } of observations) {
      if (seen === 'absent') latest = Math.max(latest, start);
    }
  }
  return latest;
}

/** The probability that these failures of a node thought good are not all flakes. */
function notByChance(failures: readonly Observation[], question: Question): number {
  const [broken, flaking] = question.likelihood([failures], 1) as [Fit, Fit];
  let byChance = Math.exp(flaking.logLikelihood - broken.logLikelihood);
  for (const { obstacle } of failures) byChance *= obstacle?.doubt ?? 1;
  return BAD_BASE_ODDS / (BAD_BASE_ODDS + byChance);
}
