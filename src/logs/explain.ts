// What is new in a failing build, against one that passed.
import type { ErrorLine } from './analysis.ts';
import type { Failure, FailureKind } from './failure.ts';
import { WORDLESS } from './line-shape.ts';
import { addFile } from './named-files.ts';
import { withOrigin } from './observe.ts';
import { shorten } from './readable-text.ts';
import type { Named, Reading, Remark } from './reading.ts';
import { stableMessage } from './stable-text.ts';

/** A build that passed. Each question is asked at most once, and only if need be. */
export interface Baseline {
  /** Whether it printed this failure too. */
  hasFailure(key: number): boolean;
  /** Those of these shapes and heads that its log has. */
  shapesAmong(wanted: number[]): ReadonlySet<number>;
}

export interface Explanation {
  /** The most telling first. Empty only for a build that did not fail. */
  failures: Failure[];
  errors: number;
  failedTests: number;
  errorLines: ErrorLine[];
  files: string[];
}

export const SILENT_ID = 'build';

/** What fits in a feed item or a mail, and keeps an attempt's record at a few KB. */
const ERROR_LINE_LIMIT = 10;
const LAST_LINE_LIMIT = 5;
/** All that `firstbad status` shows. */
const FIRST_LINES = 3;
const OTHER_LIMIT = 10;

/** A cause comes before what it may have brought on. */
const ORDER: FailureKind[] = ['download', 'compile', 'crash', 'test', 'timeout'];

const lineOf = ({ line, text }: ErrorLine): ErrorLine => ({ line, text });

export function explain(reading: Reading, baseline?: Baseline): Explanation {
  if (!reading.hasFailed)
    return { failures: [], errors: 0, failedTests: 0, errorLines: [], files: [] };
  const fresh = reading.named.filter(({ keys }) => !keys.some((key) => baseline?.hasFailure(key)));
  if (fresh.length > 0) return explainByName(reading, fresh);
  const unnamed = explainByLines(reading, baseline);
  // A runner that retries prints a failure in a build that passes, too.
  const isSilent = unnamed.failures[0]?.silent;
  return isSilent && reading.named.length > 0 ? explainByName(reading, reading.named) : unnamed;
}

const SIGNAL =
  /^(?:Segmentation fault|Aborted|Bus error|Illegal instruction|Floating point|killed by)/;

function withoutEchoes(all: Named[]): Named[] {
  // Go tells of a module that it could not fetch at the line that imports it.
  const fetches = new Set(all.flatMap(({ kind, line }) => (kind === 'download' ? [line] : [])));
  const named = all.filter(({ kind, line }) => kind === 'download' || !fetches.has(line));
  const crashes = named.filter(({ kind }) => kind === 'crash');
  const crash = crashes.find(({ id }) => !SIGNAL.test(id)) ?? crashes[0];
  // A download that is retried may succeed without a word, and tests provoke such errors too.
  const wentOn = named.some(({ kind }) => kind !== 'download' && kind !== 'timeout');
  return named.filter((one) =>
    one.kind === 'download'
      ? !wentOn
      : one.kind !== 'crash' || one === crash || !SIGNAL.test(one.id),
  );
}

function explainByName(reading: Reading, fresh: Named[]): Explanation {
  const telling = withoutEchoes(fresh);
  const named = ORDER.flatMap((kind) => telling.filter((one) => one.kind === kind));
  const lastLine = reading.remarks.at(-1)?.line ?? 1;
  const first = named.slice(0, ERROR_LINE_LIMIT);
  const lines = first.flatMap((one) => {
    if (one.kind !== 'timeout') return one.shown.slice(0, named.length < FIRST_LINES ? 3 : 1);
    const note = one.shown.filter(({ line }) => line > 0);
    return [...lastWords(reading, FIRST_LINES - note.length), ...note];
  });
  const files: string[] = [];
  for (const file of named.slice(0, 200).flatMap((one) => one.files)) addFile(files, file);
  const isTest = ({ kind }: Named) => kind === 'test';
  const known = reading.named.filter(isTest).length - named.filter(isTest).length;
  return {
    failures: named.map((one) => {
      const { keys, shown, run, runsEnded, step, count, ...failure } = one;
      return withOrigin(failure, { reading, keys, run, runsEnded, step });
    }),
    errors: named.reduce((sum, one) => sum + (isTest(one) ? 0 : one.count), 0),
    failedTests: reading.counts.failedTests - known,
    errorLines: lines
      .slice(0, ERROR_LINE_LIMIT)
      .map(({ line, text }) => ({ line: line || lastLine, text })),
    files,
  };
}

function lastWords({ remarks }: Reading, count: number): ErrorLine[] {
  const own = remarks.filter(({ weight }) => weight !== 'echo');
  return own.slice(-count).map(lineOf);
}

function explainByLines(reading: Reading, baseline?: Baseline): Explanation {
  const { remarks, counts, exitCode } = reading;
  const known = baseline?.shapesAmong(remarks.flatMap(({ shape, head }) => [shape, head]));
  const isNew = ({ shape }: Remark) => shape !== WORDLESS && !known?.has(shape);
  const news = remarks.filter((one) => one.weight !== 'echo' && isNew(one));
  const errors = news.filter(({ weight }) => weight === 'error');
  const last =
    errors.at(-1) ??
    news.findLast(({ weight }) => weight === 'alarming') ??
    // One that starts as a line of the passing build does is a step's name, or a changing banner.
    news.findLast(({ head }) => known && !known.has(head));

  const block = last
    ? blockAround(last, remarks, known ? isNew : (one) => one.weight === 'error')
    : [];
  const telling = errors.length > 0 ? block.filter(({ weight }) => weight === 'error') : [last];
  const distinct = [...new Map(telling.flatMap((one) => (one ? [[one.shape, one]] : []))).values()];
  const keys = distinct.map(({ shape }) => shape);
  const failures = distinct.slice(0, OTHER_LIMIT).map(({ text, files, line, shape, ...place }) => {
    const id = shorten(stableMessage(text), 200);
    const { run, runsEnded } = place;
    const origin = { reading, keys: [shape], run, runsEnded, siblings: keys };
    return withOrigin({ id, kind: 'other', message: text, files, line }, origin);
  });
  if (failures.length === 0) {
    const message = exitCode ? `exit code ${exitCode}` : 'no error recognised';
    const silent = { id: SILENT_ID, kind: 'other' as const, message, files: [], silent: true };
    failures.push(withOrigin(silent, { reading, keys: [], run: 0, runsEnded: 0 }));
  }

  const leading = distinct.flatMap((one) => (one.header ? [one.header, one] : [one]));
  const around = known ? [...block.slice(-LAST_LINE_LIMIT), ...errors] : errors;
  const echoes = remarks.filter(({ weight, text }) => weight === 'echo' && !/^firstbad/.test(text));
  const ending =
    known && news.length > 0
      ? news.slice(-FIRST_LINES)
      : lastWords(reading, LAST_LINE_LIMIT - echoes.slice(-2).length);
  const lines =
    last && (known || errors.length > 0)
      ? [...leading, ...around]
      : [...ending, ...echoes.slice(-2)];
  const oldErrors = remarks.filter((one) => one.weight === 'error').length - errors.length;
  return {
    failures,
    errors: errors.length > 0 ? counts.errorLines - oldErrors : counts.echoes,
    failedTests: 0,
    errorLines: [...new Set(lines)].slice(0, ERROR_LINE_LIMIT).map(lineOf),
    files: [...new Set(failures.flatMap(({ files }) => files))],
  };
}

/** The lines next to one that `belong` with it. An error that a test provokes is further off. */
function blockAround(middle: Remark, remarks: Remark[], belongs: (one: Remark) => boolean) {
  const joins = (one: Remark | undefined, next: Remark | undefined) =>
    one &&
    next &&
    Math.abs(one.index - next.index) <= 1 &&
    (belongs(one) || one.shape === WORDLESS);
  let from = remarks.indexOf(middle);
  let to = from;
  while (joins(remarks[from - 1], remarks[from])) from--;
  while (joins(remarks[to + 1], remarks[to])) to++;
  return remarks.slice(from, to + 1).filter((one) => one.weight !== 'echo' && belongs(one));
}
