import type { Signature } from './analysis.ts';
import { baseName, stableMessage, stableName } from './stable-text.ts';

/** Enough to sample any failure, at about 1 KB a record. */
export const MARK_LIMIT = 64;

/** A mark is `kind:what:where`. These letters sort the weightier kinds first, so they are kept. */
export const MARK_KINDS = { stop: 'a', diagnostic: 'd', result: 'r', test: 't', error: 'x' };

export function makeMark(kind: keyof typeof MARK_KINDS, what: string, file?: string): string {
  const name = file ? baseName(file) : '';
  if (kind === 'test' || kind === 'result') {
    // Tests of one name in two files are two tests; one message in two files may be one break.
    return `${MARK_KINDS[kind]}:${hash(`${name} ${stableName(what)}`)}:`;
  }
  // Diagnostics with no file, such as the linker's, share one place: a lost object gives many.
  const where = name || kind === 'diagnostic' ? hash(name) : '';
  return `${MARK_KINDS[kind]}:${hash(stableMessage(what))}:${where}`;
}

/** The part of a mark that stands for the message or the test, with its kind. */
export function whatOf(mark: string): string {
  return mark.slice(0, mark.lastIndexOf(':') + 1) || mark;
}

/** The part of a mark that stands for the file, or nothing. */
export function whereOf(mark: string): string {
  return mark.slice(whatOf(mark).length);
}

/** Keeps the marks that sort first, so that the order of their arrival does not matter. */
export function addMark(signature: Signature, mark: string): void {
  const { marks } = signature;
  if (signature.capped && marks.length === MARK_LIMIT && mark > (marks.at(-1) ?? '')) return;
  const index = marks.findLastIndex((kept) => kept <= mark);
  if (marks[index] === mark) return;
  marks.splice(index + 1, 0, mark);
  if (marks.length <= MARK_LIMIT) return;
  marks.pop();
  signature.capped = true;
}

/** FNV-1a. A collision, one in four billion, makes two failures look the same: the safe side. */
function hash(text: string): string {
  let value = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) {
    value = Math.imul(value ^ text.charCodeAt(index), 0x01000193);
  }
  return (value >>> 0).toString(36).padStart(7, '0');
}
