// While the environment is broken, one commit that passed before, the control, is tried now and
// then. Its next pass ends the spell.
import { DAY, MINUTE } from '../config/quantities.ts';
import { compareFailures } from '../logs/signature.ts';
import { type Attempt, trailingFailures } from '../results/attempt.ts';
import { amendAttempts } from '../results/write-result.ts';
import { CONTROL_FAILURES } from '../search/thresholds.ts';
import { isUnderSetup } from './sightings.ts';
import { keyOf, type Point, type Standing } from './standing.ts';

// An outage of minutes costs a build or two; one of a year, a build a day.
const FIRST_WAIT_MS = 5 * MINUTE;
const LONGEST_WAIT_MS = DAY;

function controlOf({ explanation }: Standing): Point | undefined {
  return explanation?.control ? explanation.axis.pointOf(explanation.control) : undefined;
}

/** Gives each of one target's standings that is in a bad spell its next try of the control. */
export function scheduleControls(standings: Standing[]): void {
  const inSpell = standings.filter((one) => one.explanation?.control);
  if (inSpell.length === 0) return;
  const lastPush = standings
    .filter((one) => one.isFresh || one.ref.kind === 'branch')
    .reduce((latest, one) => Math.max(latest, firstBuildOf(one)), 0);
  for (const standing of inSpell) {
    const control = controlOf(standing) as Point;
    const dueAt = controlDueAt(control, lastPush);
    if (dueAt <= Date.now()) standing.wants = [{ ...control, purpose: 'control' }];
    else standing.dueAt = dueAt;
  }
}

function firstBuildOf({ tip }: Standing): number {
  const [first] = tip.ledger.store.get(tip.id)?.attempts ?? [];
  // A file dated in the future would keep the control due for ever.
  return first && first.startedAt <= Date.now() ? first.startedAt : 0;
}

function controlDueAt({ ledger, id }: Point, lastPush: number): number {
  const attempts = ledger.store.get(id)?.attempts ?? [];
  const last = attempts.at(-1);
  if (!last || !isUnderSetup(last, ledger.recipe) || last.startedAt < lastPush) return 0;
  const sincePass = attempts.length - 1 - attempts.findLastIndex((one) => one.outcome === 'pass');
  const wait = FIRST_WAIT_MS * 2 ** Math.max(0, sincePass - CONTROL_FAILURES);
  return last.endedAt + Math.min(wait, LONGEST_WAIT_MS);
}

/**
 * Call before a pass of `point` is recorded. If it ends a bad spell, the spell's failures are
 * discounted, which makes the failing tips due again.
 */
export function endBadSpell(point: Point, standings: readonly Standing[]): void {
  const { store } = point.ledger;
  const result = store.get(point.id);
  const trailing = result ? trailingFailures(result) : [];
  const [failure] = trailing;
  const spells = standings.filter((standing) => {
    const control = controlOf(standing);
    return control && [control, standing.tip].some((one) => keyOf(one) === keyOf(point));
  });
  const wasControl = result?.state === 'pass' && trailing.length >= CONTROL_FAILURES;
  if (!failure || (spells.length === 0 && !wasControl)) return;

  const since = Math.min(
    failure.endedAt,
    ...spells.flatMap((one) => one.explanation?.firstSeen ?? []),
  );
  const isOfSpell = (attempt: Attempt) =>
    attempt.outcome === 'fail' &&
    !attempt.discounted &&
    attempt.endedAt >= since &&
    (trailing.includes(attempt) ||
      compareFailures(failure.analysis.signature, attempt.analysis.signature) !== 'different');
  const tips = new Set(spells.map((one) => one.tip.id));
  for (const id of store.ids()) {
    const each = store.get(id);
    // A tip that was put down to the environment is tried again, whenever it first failed.
    const isDropped = (attempt: Attempt) =>
      isOfSpell(attempt) || (tips.has(id) && each?.state === 'fail');
    if (!each?.attempts.some(isDropped)) continue;
    amendAttempts(store, each, (attempt) =>
      isDropped(attempt) ? { ...attempt, discounted: true } : attempt,
    );
  }
}
