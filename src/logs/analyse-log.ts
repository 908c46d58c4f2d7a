import type { ErrorLine, LogAnalysis, Signature } from './analysis.ts';
import { createClassifier, type Report } from './classify.ts';
import { addMark, makeMark } from './marks.ts';
import { addFile, addFilesIn } from './named-files.ts';
import { readableBytes, shorten } from './readable-text.ts';
import { type ByteSink, splitLines } from './split-lines.ts';

/** What fits in a feed item or a mail, and keeps an attempt's record at a few KB. */
const ERROR_LINE_LIMIT = 10;
const LAST_LINE_LIMIT = 5;
const TEXT_LIMIT = 300;

/** make, cargo and ninja say so when a failure leaves other jobs undone. */
const STOPPED_EARLY = /aiting for (?:unfinished|other) jobs|^ninja: build stopped: subcommand/;

/** `roots` are absolute folders, such as the work tree, to leave out of paths. */
export function createLogAnalyser(options: { roots?: string[] } = {}): ByteSink<LogAnalysis> {
  const stripRoots = rootStripper(options.roots ?? []);
  const classify = createClassifier();
  const counts = { diagnostic: 0, test: 0, stop: 0, error: 0, detail: 0, echo: 0, warning: 0 };
  const lines = { weighty: [] as ErrorLine[], other: [] as ErrorLine[], echo: [] as ErrorLine[] };
  const lastLines: ErrorLine[] = [];
  const files: string[] = [];
  const signature: Signature = { marks: [] };
  /** rustc names the file on the line after its message, so a mark waits for the next report. */
  let pending: Report | undefined;

  function settle(next?: Report): void {
    if (!pending) return;
    const report = next?.what.startsWith('--> ')
      ? { ...pending, kind: 'diagnostic' as const, file: next.file }
      : pending;
    addMark(signature, markOf(report, stripRoots));
    pending = undefined;
  }

  function record(report: Report, text: string, line: number): void {
    const { kind, file } = report;
    settle(report);
    if (kind === 'place') {
      if (file) addFile(files, stripRoots(file));
      return;
    }
    if (report.repeated) return;
    counts[kind]++;
    if (kind === 'warning') return;

    const isOther = kind === 'error' || kind === 'detail';
    const kept = kind === 'echo' ? lines.echo : isOther ? lines.other : lines.weighty;
    const isShown = (other: ErrorLine) => other.line === line || other.text === text;
    if (kept.length < ERROR_LINE_LIMIT && !kept.some(isShown)) kept.push({ line, text });
    if (kind === 'echo') return;
    pending = report;
    if (file) addFile(files, stripRoots(file));
    else if (kind !== 'stop') addFilesIn(files, stripRoots(text));
  }

  const splitter = splitLines({
    piece(bytes, line) {
      const text = readableBytes(bytes);
      const report = classify(text);
      if (report) record(report, text, line);
      if (STOPPED_EARLY.test(text)) signature.partial = true;
      if (text.trim() === '') return;
      // Of a progress bar, only the last state.
      if (lastLines.at(-1)?.line === line) lastLines.pop();
      if (lastLines.push({ line, text }) > LAST_LINE_LIMIT) lastLines.shift();
    },
  });

  const tidy = ({ line, text }: ErrorLine) => ({
    line,
    text: shorten(stripRoots(text).trim(), TEXT_LIMIT),
  });

  return {
    write: splitter.write,
    end() {
      splitter.end();
      settle();
      const telling = [...lines.weighty, ...lines.other].slice(0, ERROR_LINE_LIMIT);
      const unexplained = counts.test === 0 ? counts.detail : 0;
      const errors = counts.diagnostic + counts.stop + counts.error + unexplained;
      const known = telling.length > 0;
      return {
        errors: known ? errors : counts.echo,
        warnings: counts.warning,
        failedTests: counts.test,
        errorLines: (known ? inOrder(telling) : lines.echo).map(tidy),
        files,
        signature,
        ...(!known && { lastLines: lastLines.map(tidy) }),
      };
    },
  };
}

function markOf({ kind, what, file }: Report, stripRoots: (text: string) => string): string {
  const isWeighty = kind === 'diagnostic' || kind === 'test' || kind === 'stop';
  // A test with no name has only its number, which shifts as tests are added.
  return makeMark(isWeighty && what ? kind : 'error', stripRoots(what), file);
}

function inOrder(lines: ErrorLine[]): ErrorLine[] {
  return lines
    .filter(({ line }, index) => lines.findIndex((other) => other.line === line) === index)
    .sort((a, b) => a.line - b.line);
}

function rootStripper(roots: string[]): (text: string) => string {
  const prefixes = roots
    .map((root) => root.replace(/\/*$/, '/'))
    .filter((prefix) => prefix !== '/')
    .sort((a, b) => b.length - a.length)
    .map((prefix) => prefix.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  if (prefixes.length === 0) return (text) => text;
  const pattern = new RegExp(`(?:file://|(?<![\\w./]))(?:${prefixes.join('|')})`, 'g');
  return (text) => text.replace(pattern, '');
}
