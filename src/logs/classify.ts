import { type Kind, PLACES, PREFILTER, RULES } from './rules.ts';
import { stableMessage } from './stable-text.ts';

export interface Report {
  /** `place` is a line that only names a file, after an error. */
  kind: Kind | 'place';
  /** The message, or the test's name. */
  what: string;
  file?: string | undefined;
  /** It is counted already: a summary repeats it, or it is the parent of a failed subtest. */
  repeated?: boolean;
}

/** No pattern sees more of a line than this, which bounds the work a line can cost. */
export const CLASSIFIED_LENGTH = 1000;

/** How many lines after an error may still belong to it. */
const PLACE_WINDOW = 30;

/** Past this many, a repeat is counted again, and memory stays flat. */
const REMEMBERED_REPORTS = 10_000;

const IGNORE_MARKER = /--(START|STOP)-IGNORE-WARNINGS/;
/** `set -x` and make show the command before it prints the marker. */
const ECHO_COMMAND = /\b(?:echo|printf) /;

/** ninja ends this line with a space, which tells it from a script's failed test. */
const NINJA_TARGET = /^FAILED: .* $/;
/** Formats that print a parent's failure after its subtests', less indented. */
const NESTED_TEST = /^( *)(?:not ok|✖)/;

const LIBRARY_FRAME = /^\s*at (?:java|jdk|sun|org\.junit|org\.apache\.maven)\./;

/** Returns a function that is given a log's readable lines, in order. */
export function createClassifier(): (text: string) => Report | undefined {
  const seen = new Set<string>();
  let ignoreDepth = 0;
  let placeWindow = 0;
  let testFile: string | undefined;
  let testIndent = 0;

  function isRepeat(key: string): boolean {
    if (seen.has(key)) return true;
    // A copy, since a substring would keep its whole slice of the log alive.
    if (seen.size < REMEMBERED_REPORTS) seen.add(Buffer.from(key).toString());
    return false;
  }

  function isParent(text: string): boolean {
    const indent = NESTED_TEST.exec(text)?.[1]?.length;
    if (indent === undefined) return false;
    const followsSubtest = indent < testIndent;
    testIndent = indent;
    return followsSubtest;
  }

  function match(line: string): Report | undefined {
    if (NINJA_TARGET.test(line)) return { kind: 'echo', what: '' };
    const text = line.trimEnd();
    const marker = IGNORE_MARKER.exec(text);
    if (marker) {
      const step = marker[1] === 'START' ? 1 : -1;
      if (!ECHO_COMMAND.test(text)) ignoreDepth = Math.max(0, ignoreDepth + step);
      return undefined;
    }
    for (const { kind, pattern, repeats, prose } of RULES) {
      const found = pattern.exec(text);
      if (!found) continue;
      if (kind === 'none') return undefined;
      const what = found.groups?.what?.trim() ?? '';
      let file = found.groups?.file;
      // Jest names the file once, above its failed tests.
      if (kind === 'echo' && file) testFile = file;
      if (text.startsWith('  ● ')) file = testFile;
      if (kind !== 'test') return { kind, what, file, repeated: !!repeats && isRepeat(text) };
      const cameBefore = isRepeat(`${file} ${what}`);
      const repeated = isParent(text) || (!!repeats && cameBefore);
      return { kind, what: prose ? stableMessage(what) : what, file, repeated };
    }
    return undefined;
  }

  return (line) => {
    const text = cap(line);
    const report = PREFILTER.test(text) ? match(text) : undefined;
    if (report?.kind === 'warning') {
      placeWindow = 0;
      return ignoreDepth > 0 ? undefined : report;
    }
    if (report) {
      if (report.kind !== 'echo' || text.startsWith('Traceback')) placeWindow = PLACE_WINDOW;
      return report;
    }
    if (placeWindow === 0) return undefined;
    placeWindow--;
    return findPlace(text);
  };
}

/** Keeps both ends, since some tools put their verdict last. */
function cap(line: string): string {
  if (line.length <= CLASSIFIED_LENGTH) return line;
  const tail = CLASSIFIED_LENGTH / 5;
  return `${line.slice(0, CLASSIFIED_LENGTH - tail - 1)} ${line.slice(-tail)}`;
}

function findPlace(text: string): Report | undefined {
  if (LIBRARY_FRAME.test(text)) return undefined;
  for (const pattern of PLACES) {
    const file = pattern.exec(text)?.[1];
    if (file) return { kind: 'place', what: text.trimStart(), file };
  }
  return undefined;
}
