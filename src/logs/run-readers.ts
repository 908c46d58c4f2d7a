import { createPrefixStripper } from './prefixes.ts';
import type { Finding, Line, Notes, Reader } from './reader.ts';
import { READERS } from './readers/index.ts';

/** No pattern sees more of a line than this, which bounds the work a line can cost. */
export const READ_LENGTH = 1000;

/** Past this many, the stream that began first is forgotten, and memory stays flat. */
const STREAM_LIMIT = 256;
const RECENT_LINES = 8;

const IGNORE_MARKER = /--(START|STOP)-IGNORE-WARNINGS/;
/** `set -x` and make show the command before it prints the marker. */
const ECHO_COMMAND = /\b(?:echo|printf) /;

export const NO_FINDING: Finding = { explain() {}, names() {}, retract() {} };

/** The notes that say something, as against those that ask. */
export type Statements = Omit<Notes, 'recent' | 'atEnd'>;

export const NO_NOTES: Statements = {
  failed: () => NO_FINDING,
  fault: () => NO_FINDING,
  passed() {},
  flaky() {},
  ended() {},
  leftJobsUndone() {},
  warning() {},
  echo() {},
  claim() {},
};

export interface Listener {
  /** Where a reader's notes on a stream go. */
  notesFor(reader: Reader, stream: string): Statements;
  /** Called for each line after its readers. */
  saw?(line: Line): void;
}

interface Stream {
  /** By the reader's place in the list. */
  reads: ((line: Line) => boolean | undefined)[];
  following: boolean[];
  isFollowed: boolean;
  /** A ring, and how many lines have gone into it. */
  recent: Line[];
  count: number;
  flushes: (() => void)[];
  afterBlank: boolean;
}

/** One pattern for many. Those that are anchored are tried once, not at every character. */
function join(cues: RegExp[]) {
  const sources = [...new Set(cues.map((cue) => cue.source))];
  const any = (list: string[]) => list.join('|') || '(?!)';
  const starts = sources.filter((source) => source.startsWith('^')).map((one) => one.slice(1));
  const start = new RegExp(`^(?:${any(starts)})`);
  const inner = new RegExp(any(sources.filter((source) => !source.startsWith('^'))));
  return { start, inner };
}

function prepare(list: readonly Reader[]) {
  const tools = list.filter((reader) => !reader.isFallback);
  const readers = [...tools, ...list.filter((reader) => reader.isFallback)];
  return {
    readers,
    tools: join(tools.flatMap(({ cues }) => cues)),
    own: readers.map(({ cues }) => join(cues)),
    hasInner: readers.map(({ cues }) => cues.some(({ source }) => !source.startsWith('^'))),
    all: join([...readers.flatMap(({ cues }) => cues), /-IGNORE-W/]),
  };
}

let prepared: ReturnType<typeof prepare> | undefined;

/** Its `read` is given a log's readable lines in order, and passes each to its readers. */
export function runReaders(listener: Listener, only?: readonly Reader[]) {
  prepared ??= prepare(READERS);
  const { readers, own, hasInner, all } = only ? prepare(only) : prepared;
  const { start } = prepared.tools;
  const strip = createPrefixStripper((text) => start.test(text));
  const streams = new Map<string, Stream>();
  let lastNumber = 0;
  let isClaimed = false;
  let ignoreDepth = 0;

  function notesFor(reader: Reader, name: string, stream: Stream): Notes {
    const notes = listener.notesFor(reader, name);
    const claiming =
      <A, B, C, R>(note: (a: A, b: B, c: C) => R) =>
      (a?: A, b?: B, c?: C) => {
        isClaimed = true;
        return note(a as A, b as B, c as C);
      };
    return {
      failed: claiming(notes.failed),
      fault: claiming(notes.fault),
      passed: claiming(notes.passed),
      flaky: claiming(notes.flaky),
      ended: claiming(notes.ended),
      leftJobsUndone: claiming(notes.leftJobsUndone),
      warning: claiming(() => ignoreDepth === 0 && notes.warning()),
      echo: claiming(notes.echo),
      claim: claiming(notes.claim),
      recent() {
        const oldest = stream.count % RECENT_LINES;
        return [...stream.recent.slice(oldest), ...stream.recent.slice(0, oldest)];
      },
      atEnd: (flush) => stream.flushes.push(flush),
    };
  }

  function close(name: string): void {
    for (const flush of streams.get(name)?.flushes ?? []) flush();
    streams.delete(name);
  }

  function streamOf(name: string): Stream {
    let stream = streams.get(name);
    if (stream) return stream;
    if (streams.size >= STREAM_LIMIT) close([...streams.keys()][1] as string);
    stream = {
      reads: [],
      following: [],
      isFollowed: false,
      afterBlank: false,
      recent: [],
      count: 0,
      flushes: [],
    };
    streams.set(name, stream);
    return stream;
  }

  function offer(line: Line, name: string, stream: Stream, starts: boolean, holds: boolean): void {
    let isToolLine = false;
    isClaimed = false;
    stream.isFollowed = false;
    for (let index = 0; index < readers.length; index++) {
      const reader = readers[index] as Reader;
      const cues = own[index] as typeof all;
      if (reader.isFallback && isToolLine) {
        stream.following[index] = false;
        continue;
      }
      const isWanted =
        stream.following[index] ||
        (starts && cues.start.test(line.text)) ||
        (holds && hasInner[index] && cues.inner.test(line.text));
      if (!isWanted) continue;
      stream.reads[index] ??= reader.start(notesFor(reader, name, stream));
      const follows = stream.reads[index]?.(line) === true;
      stream.following[index] = follows;
      stream.isFollowed ||= follows;
      if (!reader.isFallback) isToolLine = isClaimed;
    }
  }

  const plain = streamOf('');
  function read(whole: string, number: number): void {
    if (number > lastNumber + 1) plain.afterBlank = true;
    lastNumber = number;
    const { stream: name, text } = strip(whole);
    const stream = name === '' ? plain : streamOf(name);
    if (text.trim() === '') {
      stream.afterBlank = true;
      return;
    }
    const line = { text: cap(text), number, afterBlank: stream.afterBlank, label: name };
    stream.afterBlank = false;
    const starts = all.start.test(line.text);
    const holds = all.inner.test(line.text);
    const marker = holds && IGNORE_MARKER.exec(line.text);
    if (marker) {
      const step = marker[1] === 'START' ? 1 : -1;
      if (!ECHO_COMMAND.test(line.text)) ignoreDepth = Math.max(0, ignoreDepth + step);
    } else if (starts || holds || stream.isFollowed) offer(line, name, stream, starts, holds);
    stream.recent[stream.count++ % RECENT_LINES] = line;
    listener.saw?.(line);
  }

  return { read, end: () => [...streams.keys()].forEach(close) };
}

/** Keeps both ends, since some tools put their verdict last. */
function cap(line: string): string {
  if (line.length <= READ_LENGTH) return line;
  const tail = READ_LENGTH / 5;
  return `${line.slice(0, READ_LENGTH - tail - 1)} ${line.slice(-tail)}`;
}
