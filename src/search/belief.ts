import type { Observation } from './evidence.ts';
import { has, sinceLastAbsent, startedAfter } from './observations.ts';
import { type Fit, type Question, watchesHost } from './question.ts';
import { type Suspect, totalWeight } from './suspects.ts';
import { endsAtMerge, type Trace } from './trace.ts';

/** The prior odds of "the base fails too": a broken environment, or a broken fork point. */
export const BAD_BASE_ODDS = 0.05;

/**
 * One answer: "the nodes from this index on are changed". Index 0 says that even the base is, and
 * the index after the last suspect that none is.
 */
export interface Hypothesis extends Omit<Fit, 'logLikelihood'> {
  probability: number;
}

/** The posterior over all answers. */
export function weighEvidence(
  suspects: readonly Suspect[],
  trace: Trace,
  question: Question,
): Hypothesis[] {
  const { before = [], after = [] } = trace.side ?? {};
  const own = observationsToWeigh(suspects, trace, question);
  const built = own.filter((node, index) => node.length > 0 || isEnd(index));
  const fits = question.likelihood([...before, ...built, ...after], trace.end);

  const total = totalWeight(suspects);
  const mayBeBadBase = watchesHost(question) || (trace.side && question.guard === 'ends');
  let split = before.length;
  const answers = suspects.map(({ weight }, index) => {
    // All answers between two built nodes fit the evidence equally well.
    const fit = fits[split] as Fit;
    if (own[index]?.length || isEnd(index)) split++;
    return { fit, prior: index > 0 ? weight / total : mayBeBadBase ? BAD_BASE_ODDS : 0 };
  });
  // Whether a merge fails at all is for the search of the outer line to say.
  const unchanged = endsAtMerge(trace) ? 0 : question.unchangedOdds(trace.end);
  answers.push({ fit: fits[split] as Fit, prior: unchanged });

  let best = -Infinity;
  for (const { fit, prior } of answers) if (prior > 0) best = Math.max(best, fit.logLikelihood);
  // Where the builds fit no answer, the prior stands.
  const odds = answers.map(({ fit, prior }) =>
    prior > 0 && best > -Infinity ? prior * Math.exp(fit.logLikelihood - best) : prior,
  );
  const sum = odds.reduce((a, b) => a + b);
  return answers.map(({ fit }, index) => ({
    probability: (odds[index] as number) / sum,
    before: fit.before,
    after: fit.after,
  }));

  function isEnd(index: number): boolean {
    return index === 0 || index === suspects.length - 1;
  }
}

/** What the base did before the failure came says nothing of today's host, and is in the record. */
export function observationsToWeigh(
  suspects: readonly Suspect[],
  { firstSeen }: Trace,
  question: Question,
): (readonly Observation[])[] {
  return suspects.map(({ observations }, index) => {
    if (index > 0 || !watchesHost(question)) return observations;
    const fresh = startedAfter(observations, firstSeen);
    return has(fresh, 'absent') ? fresh : sinceLastAbsent(observations);
  });
}
