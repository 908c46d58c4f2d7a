// Would it help to revert the culprit? One build of the tip without it tells.
import { digest } from '../host/digest.ts';
import type { Failure } from '../logs/failure.ts';
import { type Revert, readReverts } from '../results/reverts.ts';
import type { Found, Standing } from './standing.ts';

/** A build of a tip with a commit taken back. */
export interface WantedRevert extends Pick<Revert, 'failures' | 'isDefaultBranch'> {
  culprit: string;
  /** The failures that the culprit caused. */
  caused: Failure[];
}

/** Notes on each culprit of one target's branches what its revert did, or wants that built. */
export function verifyReverts(standings: readonly Standing[]): void {
  const wanted = new Set<string>();
  const branches = standings.filter(
    ({ ref, state, tip }) =>
      ref.kind === 'branch' && state === 'fail' && !tip.ledger.source.barred.has(tip.commit),
  );
  for (const standing of branches.sort((a, b) => +b.ref.isDefault - +a.ref.isDefault)) {
    const { tip, found, byFailure } = standing;
    const culpritOf = ({ verdict, source }: Found) =>
      verdict.kind === 'culprit' && source === tip.ledger.source ? verdict.commits[0] : undefined;
    for (const culprit of new Set(byFailure.flatMap((one) => culpritOf(one) ?? []))) {
      const naming = byFailure.filter((one) => culpritOf(one) === culprit);
      const revert = {
        culprit,
        caused: naming.flatMap(({ failures }) => failures),
        failures: digest(byFailure.flatMap(({ failures }) => failures.map(({ id }) => id)).sort()),
        isDefaultBranch: standing.ref.isDefault,
      };
      const made = readReverts(tip.ledger.store, culprit).findLast((one) =>
        stillHolds(one, revert, standing),
      );
      for (const one of found && culpritOf(found) === culprit ? [found, ...naming] : naming)
        one.revert = made ?? 'pending';
      if (made || wanted.has(culprit)) continue;
      // The other branches that have this culprit will most likely share the answer.
      wanted.add(culprit);
      standing.wants.push({ ...tip, purpose: 'revert', revert });
    }
  }
}

/** A push that fails as before changes nothing; nor does any push undo that a revert has helped. */
function stillHolds(made: Revert, wanted: WantedRevert, { tip }: Standing): boolean {
  if (made.setup !== tip.ledger.recipe.setup) return false;
  if (made.id === tip.id) return true;
  if (wanted.isDefaultBranch && !made.isDefaultBranch) return false;
  return made.outcome === 'mends' || made.failures === wanted.failures;
}
