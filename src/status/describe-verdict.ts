import { flakesOf, trailingFailures } from '../results/attempt.ts';
import type { Explanation, Point } from '../verdict/standing.ts';
import { describeCommit } from './describe-commit.ts';
import { describeAttempt, describeResult } from './describe-result.ts';
import type { ResultStatus, VerdictStatus } from './status.ts';

export const namesOneCommit = ({ kind }: Pick<VerdictStatus, 'kind'>) =>
  kind === 'culprit' || kind === 'compound';

export function describeVerdict(tip: Point, explanation: Explanation): VerdictStatus {
  const { axis, verdict, control, limit, buildsLeft, firstSeen } = explanation;
  const describe = (id?: string) => (id ? describeCommit(axis.source, id) : undefined);
  const [named] = namesOneCommit(verdict) ? verdict.commits : [];
  return {
    kind: verdict.kind,
    commits: verdict.commits.map((id) => describeCommit(axis.source, id)),
    confidence: verdict.confidence,
    merge: describe(verdict.merge),
    redSince: describe(verdict.redSince),
    module: axis.source === tip.ledger.source ? undefined : axis.source.module.name,
    control: describe(control),
    limit,
    buildsLeft,
    firstSeen,
    failure: (named && failureAt(axis.pointOf(named))) || failureAt(tip),
  };
}

function failureAt({ ledger: { store }, id }: Point): ResultStatus | undefined {
  const result = store.get(id);
  if (result?.state === 'fail') return describeResult(store.layout, result);
  const failed = result && (trailingFailures(result).at(-1) ?? flakesOf(result).at(-1));
  return failed && describeAttempt(store.layout, result, failed);
}
