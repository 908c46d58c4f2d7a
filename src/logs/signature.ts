import type { Signature } from './analysis.ts';
import { MARK_KINDS, whatOf, whereOf } from './marks.ts';

/**
 * Is today's failure present in another failing build? A wrong `different` blames an innocent
 * commit, so it takes evidence: every doubt ends in `same` or `unknown`.
 */
export function compareFailures(
  today: Signature,
  other: Signature,
): 'same' | 'different' | 'unknown' {
  if (today.marks.length === 0 || other.marks.length === 0) return 'unknown';
  const sought = soughtMarks(today, other);
  if (sought.length === 0) return 'unknown';

  const shared = sought.filter((mark) => other.marks.includes(mark));
  const otherWhats = new Set(other.marks.map(whatOf));
  const sharesMessage = sought.some((mark) => otherWhats.has(whatOf(mark)));
  const incomplete = today.partial || today.capped || other.partial || other.capped;
  if (shared.length === 0 && !(incomplete && sharesMessage)) {
    // A build that stopped early may not have reached today's files.
    const reached = new Set(other.marks.map(whereOf).filter(Boolean));
    const hidden = other.partial && !sought.some((mark) => reached.has(whereOf(mark)));
    return hidden ? 'unknown' : 'different';
  }
  if (other.partial) return 'same';

  const present = sought.filter((mark) => otherWhats.has(whatOf(mark)));
  const brokenFiles = new Set(present.map(whereOf));
  const isFurtherFailure = (mark: string) => {
    if (isKind(mark, 'error') || otherWhats.has(whatOf(mark))) return false;
    if (!whereOf(mark)) return true;
    // One fault in a file brings on others. Under a cap, the first of them may be out of sight.
    return !brokenFiles.has(whereOf(mark)) && !today.capped && !other.capped;
  };
  return sought.some(isFurtherFailure) ? 'different' : 'same';
}

/** Today's failure, from the failing builds of one tip, oldest first. */
export function commonSignature(signatures: Signature[]): Signature {
  const informative = signatures.filter(({ marks }) => marks.length > 0);
  const latest = informative.at(-1);
  if (!latest) return { marks: [] };
  const marks = latest.marks.filter((mark) => informative.every((s) => s.marks.includes(mark)));
  if (marks.length === 0) return latest;
  return {
    marks,
    ...(informative.some(({ partial }) => partial) && { partial: true }),
    ...(informative.some(({ capped }) => capped) && { capped: true }),
  };
}

/** Those of today's marks whose absence from the other build would mean something. */
function soughtMarks(today: Signature, other: Signature): string[] {
  const weighty = today.marks.filter((mark) => !isKind(mark, 'error'));
  const has = (signature: Signature, kind: 'test' | 'result') =>
    signature.marks.some((mark) => isKind(mark, kind));
  // A log and a results file spell one test differently, so like is compared only with like.
  const isComparable = (mark: string) => {
    if (isKind(mark, 'result')) return has(other, 'result') || !has(other, 'test');
    if (isKind(mark, 'test')) return has(other, 'test') || !has(other, 'result');
    return true;
  };
  const horizon = other.capped ? other.marks.at(-1) : undefined;
  return (weighty.length > 0 ? weighty : today.marks)
    .filter(isComparable)
    .filter((mark) => horizon === undefined || whatOf(mark) <= horizon);
}

function isKind(mark: string, kind: keyof typeof MARK_KINDS): boolean {
  return mark.startsWith(`${MARK_KINDS[kind]}:`);
}
