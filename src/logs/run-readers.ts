import { createPrefixStripper } from './prefixes.ts';
import type { Line, Notes, Reader } from './reader.ts';
import { READERS } from './readers/index.ts';

/** No pattern sees more of a line than this, which bounds the work a line can cost. */
export const READ_LENGTH = 1000;

/** Past this many, the stream that began first is forgotten, and memory stays flat. */
const STREAM_LIMIT = 256;

export interface Listener {
  /** Where a reader's notes on a stream go. Each note must call `claim`. */
  notesFor(reader: Reader, stream: string, claim: () => void): Notes;
  /** Called for each line after its readers. */
  saw?(line: Line): void;
}

interface Stream {
  /** By the reader's place in the list. */
  reads: ((line: Line) => boolean | undefined)[];
  following: boolean[];
  isFollowed: boolean;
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
    own: readers.map(({ cues }) => join(cues)),
    hasInner: readers.map(({ cues }) => cues.some(({ source }) => !source.startsWith('^'))),
    all: join(readers.flatMap(({ cues }) => cues)),
  };
}

let prepared: ReturnType<typeof prepare> | undefined;

/** Returns a function that is given a log's readable lines in order, and passes each to its readers. */
export function runReaders(listener: Listener, only?: readonly Reader[]) {
  prepared ??= prepare(READERS);
  const { readers, own, hasInner, all } = only ? prepare(only) : prepared;
  const { start } = prepared.all;
  const strip = createPrefixStripper((text) => start.test(text));
  const streams = new Map<string, Stream>();
  let lastNumber = 0;
  let isClaimed = false;
  const claim = () => {
    isClaimed = true;
  };

  function streamOf(name: string): Stream {
    let stream = streams.get(name);
    if (stream) return stream;
    if (streams.size >= STREAM_LIMIT) streams.delete([...streams.keys()][1] as string);
    stream = { reads: [], following: [], isFollowed: false, afterBlank: false };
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
      stream.reads[index] ??= reader.start(listener.notesFor(reader, name, claim));
      const follows = stream.reads[index]?.(line) === true;
      stream.following[index] = follows;
      stream.isFollowed ||= follows;
      if (!reader.isFallback) isToolLine = isClaimed;
    }
  }

  const plain = streamOf('');
  return (whole: string, number: number): void => {
    if (number > lastNumber + 1) plain.afterBlank = true;
    lastNumber = number;
    const { stream: name, text } = strip(whole);
    const stream = name === '' ? plain : streamOf(name);
    if (text.trim() === '') {
      stream.afterBlank = true;
      return;
    }
    const line = { text: cap(text), number, afterBlank: stream.afterBlank };
    stream.afterBlank = false;
    const starts = all.start.test(line.text);
    const holds = all.inner.test(line.text);
    if (starts || holds || stream.isFollowed) offer(line, name, stream, starts, holds);
    listener.saw?.(line);
  };
}

/** Keeps both ends, since some tools put their verdict last. */
function cap(line: string): string {
  if (line.length <= READ_LENGTH) return line;
  const tail = READ_LENGTH / 5;
  return `${line.slice(0, READ_LENGTH - tail - 1)} ${line.slice(-tail)}`;
}
