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
  const comparable = comparableMarks(today, other);
  const horizon = other.capped ? other.marks.at(-1) : undefined;
  const sought = comparable.filter((mark) => horizon === undefined || whatOf(mark) <= horizon);
  if (sought.length === 0) return 'unknown';

  const otherWhats = new Set(other.marks.map(whatOf));
  const present = sought.filter((mark) => otherWhats.has(whatOf(mark)));
  const absent = sought.filter((mark) => !otherWhats.has(whatOf(mark)) && !isKind(mark, 'error'));
  // A failed test or a hang is a failure of its own, whatever else is there.
  if (!other.partial && absent.some((mark) => !whereOf(mark))) return 'different';

  const incomplete = today.partial || today.capped || other.partial || other.capped;
  // Where marks may be missing, one message in two files is taken for one break.
  const overlaps = incomplete ? present.length > 0 : sought.some((m) => other.marks.includes(m));
  if (overlaps) {
    if (other.partial || other.capped || today.capped) return 'same';
    // One fault in a file brings on others there; only an error in another file is a new one.
    const brokenFiles = new Set(present.map(whereOf));
    return absent.every((mark) => brokenFiles.has(whereOf(mark))) ? 'same' : 'different';
  }
  if (today.capped || sought.length < comparable.length) return 'unknown';
  if (!other.partial) return 'different';
  // A build that stopped early tells only of the files that it reached.
  const reached = new Set(other.marks.map(whereOf).filter(Boolean));
  return sought.some((mark) => reached.has(whereOf(mark))) ? 'different' : 'unknown';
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
function comparableMarks(today: Signature, other: Signature): string[] {
  const weighty = today.marks.filter((mark) => !isKind(mark, 'error'));
  const has = (signature: Signature, kind: 'test' | 'result') =>
    signature.marks.some((mark) => isKind(mark, kind));
  // A log and a results file spell one test differently, so like is compared only with like.
  const isComparable = (mark: string) => {
    if (isKind(mark, 'result')) return has(other, 'result') || !has(other, 'test');
    if (isKind(mark, 'test')) return has(other, 'test') || !has(other, 'result');
    return true;
  };
  return (weighty.length > 0 ? weighty : today.marks).filter(isComparable);
}

function isKind(mark: string, kind: keyof typeof MARK_KINDS): boolean {
  return mark.startsWith(`${MARK_KINDS[kind]}:`);
}
