// Which attempts are evidence, and of what.
import type { Recipe } from '../build/recipe.ts';
import type { Signature } from '../logs/analysis.ts';
import { commonSignature, compareFailures } from '../logs/signature.ts';
import type { Attempt } from '../results/attempt.ts';
import type { Sighting } from '../search/evidence.ts';
import type { Point } from './standing.ts';

/** The failure that a search explains. */
export interface Failure {
  signature: Signature;
  files: string[];
  /** Whether failures under an earlier script or env may count as this one. */
  acrossSetups: boolean;
}

/** A result that gitbuilder or the user made is taken to be of today's setup. */
export function isUnderSetup(attempt: Attempt, recipe: Recipe): boolean {
  return !attempt.record || attempt.record.setup === recipe.setup;
}

export const isPristine = (attempt: Attempt) => attempt.record?.pristine !== false;

/** A pristine build overrules those made among kept files. */
export function evidenceAt({ ledger, id }: Point): Attempt[] {
  const attempts = ledger.store.get(id)?.attempts ?? [];
  const counting = attempts.filter((one) => one.outcome !== 'skip' && !one.discounted);
  return counting.some(isPristine) ? counting.filter(isPristine) : counting;
}

/** The failures that say something of the commit as it is built today. */
export function currentFailures(point: Point): Attempt[] {
  return evidenceAt(point).filter(
    (one) => one.outcome === 'fail' && isUnderSetup(one, point.ledger.recipe),
  );
}

export function failureOf(failures: Attempt[]): Failure {
  const signature = commonSignature(failures.map((one) => one.analysis.signature));
  const typical = failures.find(
    (one) => compareFailures(one.analysis.signature, signature) === 'same',
  );
  return { signature, files: (typical ?? failures[0])?.analysis.files ?? [], acrossSetups: true };
}

export function sightingsAt(point: Point, failure: Failure): Sighting[] {
  const { recipe } = point.ledger;
  const attempts = evidenceAt(point);
  const builtToday = attempts.some((one) => isUnderSetup(one, recipe) && one.outcome === 'pass');
  return attempts.flatMap((attempt): Sighting[] => {
    const { startedAt, endedAt } = attempt;
    if (attempt.outcome === 'pass') return [{ outcome: 'pass', startedAt, endedAt }];
    const isOther = compareFailures(failure.signature, attempt.analysis.signature) === 'different';
    if (!isUnderSetup(attempt, recipe) && (isOther || builtToday || !failure.acrossSetups))
      return [];
    return [{ outcome: isOther ? 'other' : 'fail', startedAt, endedAt }];
  });
}

/** Also one that passed once and now asks to be skipped: no fresh result can be had of it. */
export function isSkipped({ ledger: { store }, id }: Point): boolean {
  return store.stateOf(id) === 'skip' || store.get(id)?.attempts.at(-1)?.outcome === 'skip';
}
