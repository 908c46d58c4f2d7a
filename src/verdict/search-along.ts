import type { Settings } from '../config/schema.ts';
import type { Attempt } from '../results/attempt.ts';
import type { SearchOptions } from '../search/evidence.ts';
import type { Finding } from '../search/finding.ts';
import { investigate } from '../search/investigate.ts';
import { type Circumstances, evidenceAlong } from './evidence.ts';
import { evidenceAt, type Failure, isPristine, isSkipped, isUnderSetup } from './sightings.ts';
import { type Axis, type Explanation, keyOf } from './standing.ts';

/** One failure being looked into. */
export interface Inquiry extends Circumstances {
  failure: Failure;
  settings: Settings;
}

/** Runs the search from `tip` along an axis. */
export function searchAlong(axis: Axis, tip: string, inquiry: Inquiry): Explanation {
  const { confirm, confidence, budget, searchLimit: limit } = inquiry.settings;
  const flakeHistory = flakeHistoryAt(axis, tip, limit);
  const options = { confirm, confidence, budget, limit, flakeHistory, slots: inquiry.slots };
  const search = (failure: Failure) =>
    investigate(tip, evidenceAlong(axis, failure, inquiry), options);
  const isOfOtherSetup = (commit: string) => {
    const point = axis.pointOf(commit);
    return evidenceAt(point).some((attempt) => !isUnderSetup(attempt, point.ledger.recipe));
  };
  let finding = search(inquiry.failure);
  // Nothing ever passed under the earlier script, so its failures may all be its own.
  if (finding.verdict.kind === 'never-passed' && finding.line.some(isOfOtherSetup))
    finding = search({ ...inquiry.failure, acrossSetups: false });
  return { ...(confirm ? demandPristine(finding, axis, inquiry) : finding), axis };
}

/** The figures as of the first failure, so that what is learned later unsettles no verdict. */
function flakeHistoryAt(axis: Axis, tip: string, limit: number): SearchOptions['flakeHistory'] {
  let first: Attempt | undefined;
  let commit: string | undefined = tip;
  for (let steps = 0; commit && steps < limit; steps++) {
    const attempts = evidenceAt(axis.pointOf(commit));
    if (attempts.some((one) => one.outcome === 'pass')) break;
    for (const one of attempts)
      if (one.flakeHistory && !(first && first.endedAt <= one.endedAt)) first = one;
    commit = axis.source.history.commit(commit)?.parents[0];
  }
  return first?.flakeHistory ?? { builds: 0, flakes: 0 };
}

/** Files kept from earlier builds can make or hide a failure, so nobody is named on their word. */
function demandPristine(finding: Finding, axis: Axis, { running }: Inquiry): Finding {
  const { kind, commits } = finding.verdict;
  const [named] = commits;
  if ((kind !== 'culprit' && kind !== 'compound') || !named) return finding;
  const doubtful = [named, ...(axis.source.history.commit(named)?.parents ?? [])].filter(
    (commit) => {
      const attempts = evidenceAt(axis.pointOf(commit));
      return attempts.length > 0 && !attempts.some(isPristine) && !isSkipped(axis.pointOf(commit));
    },
  );
  if (doubtful.length === 0) return finding;
  const isRunning = (commit: string) => running.has(keyOf(axis.pointOf(commit)));
  return {
    ...finding,
    verdict: { ...finding.verdict, kind: 'searching' },
    probes: doubtful.filter((commit) => !isRunning(commit)),
    awaited: doubtful.filter(isRunning),
    buildsLeft: doubtful.length,
  };
}
