// Finds the readers that a line wakes, at a cost that hardly grows with their number.
import { mayStartWith, parseCue, trigramsOf } from './cue-syntax.ts';

interface Cue {
  owner: number;
  pattern: RegExp;
}

interface Bucket {
  cues: Cue[];
  /** All of them as one. It is worth compiling only for a bucket that is much used. */
  joined?: RegExp;
  uses: number;
}

const JOIN_AFTER = 50;
const gramOf = (a = 0, b = 0, c = 0) =>
  Math.imul((a << 24) | (b << 16) | (c << 8), 0x9e3779) >>> 16;

/** A line's characters are read several times faster from here than from its string. */
const scratch = Buffer.alloc(1024);

/** `cues[n]` are those of owner n. */
export function indexCues(cues: readonly (readonly RegExp[])[]) {
  const all = cues.flatMap((own, owner) =>
    own.map((pattern) => ({ owner, pattern, rows: parseCue(pattern.source) })),
  );
  const isAnchored = ({ pattern, rows }: (typeof all)[0]) =>
    pattern.source.startsWith('^') &&
    rows.length === 1 &&
    // One that may start with anything is better known by what it holds.
    !(mayStartWith(rows, 'q') && mayStartWith(rows, 'z') && trigramsOf(rows[0] ?? []));
  const anchored = all.filter(isAnchored);
  /** Anchored cues, by a line's first character after its indent, if that is ASCII. */
  const buckets: Bucket[] = [];
  /** The other cues, by three characters that a line must hold: one more than a place in `lists`. */
  const byGram = new Uint16Array(0x10000);
  const lists: Cue[][] = [];
  const unindexed: Cue[] = [];

  for (const cue of all.filter((one) => !isAnchored(one))) {
    const grams = cue.rows.map(trigramsOf);
    if (grams.includes(undefined)) unindexed.push(cue);
    for (const gram of new Set(grams.flatMap((some) => some ?? []))) {
      const at = gramOf(...Buffer.from(gram, 'latin1'));
      byGram[at] ||= lists.push([]);
      lists[(byGram[at] as number) - 1]?.push(cue);
    }
  }

  function bucketOf(code: number): Bucket {
    let bucket = buckets[code];
    if (bucket) return bucket;
    const first = String.fromCharCode(code);
    bucket = { cues: anchored.filter(({ rows }) => mayStartWith(rows, first) !== false), uses: 0 };
    buckets[code] = bucket;
    return bucket;
  }
  const everything: Bucket = { cues: anchored, uses: 0 };

  /** Adds the owners of the anchored cues that match. */
  function findAtStart(text: string, found: number[]): void {
    let at = 0;
    while (text.charCodeAt(at) === 32 || text.charCodeAt(at) === 9) at++;
    const code = text.charCodeAt(at) || 0;
    const bucket = code > 0x7f ? everything : bucketOf(code);
    if (!bucket.joined && ++bucket.uses > JOIN_AFTER) {
      const sources = bucket.cues.map(({ pattern }) => pattern.source.slice(1));
      bucket.joined = new RegExp(`^(?:${sources.join('|') || '(?!)'})`);
    }
    if (!bucket.joined || bucket.joined.test(text)) add(bucket.cues, text, found);
  }

  function findWithin(text: string, found: number[]): void {
    const length = scratch.write(text, 'latin1');
    let tried: number[] | undefined;
    for (
      let at = findGram(scratch, 2, length, byGram);
      at < length;
      at = findGram(scratch, at + 1, length, byGram)
    ) {
      const place = byGram[gramOf(scratch[at - 2], scratch[at - 1], scratch[at])] as number;
      if (tried?.includes(place)) continue;
      tried ??= [];
      tried.push(place);
      add(lists[place - 1] as Cue[], text, found);
    }
    if (unindexed.length > 0) add(unindexed, text, found);
  }

  /** As `LineReader.skim`. No cue of `findWithin` matches a dull line. */
  const skim = (bytes: Uint8Array, from: number, end: number) =>
    unindexed.length > 0 ? from : skimBytes(bytes, from, end, byGram);

  return { findAtStart, findWithin, skim };
}

function add(cues: Cue[], text: string, found: number[]): void {
  for (const { owner, pattern } of cues) {
    if (!found.includes(owner) && pattern.test(text)) found.push(owner);
  }
}

/** Where the next of the table's grams ends. */
function findGram(bytes: Uint8Array, from: number, end: number, table: Uint16Array): number {
  let gram = ((bytes[from - 2] as number) << 16) | ((bytes[from - 1] as number) << 8);
  for (let at = from; at < end; at++) {
    gram = (gram | (bytes[at] as number)) << 8;
    if (table[Math.imul(gram, 0x9e3779) >>> 16] !== 0) return at;
  }
  return end;
}

/** Most of the time that a log takes is spent in this loop. */
function skimBytes(bytes: Uint8Array, from: number, end: number, table: Uint16Array): number {
  let gram = 0;
  for (let at = from; at < end; at++) {
    const byte = bytes[at] as number;
    gram = (gram | byte) << 8;
    if ((byte - 32) >>> 0 > 94 || table[Math.imul(gram, 0x9e3779) >>> 16] !== 0) return at;
  }
  return end;
}
