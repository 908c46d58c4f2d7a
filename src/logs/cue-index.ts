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
const GRAM_MASK = 0x7fff;
const nextGram = (gram: number, code: number) => ((gram << 5) ^ code) & GRAM_MASK;

/** `cues[n]` are those of owner n. */
export function indexCues(cues: readonly (readonly RegExp[])[]) {
  const all = cues.flatMap((own, owner) =>
    own.map((pattern) => ({ owner, pattern, rows: parseCue(pattern.source) })),
  );
  const isAnchored = ({ pattern, rows }: (typeof all)[0]) =>
    pattern.source.startsWith('^') && rows.length === 1;
  const anchored = all.filter(isAnchored);
  /** Anchored cues, by a line's first character after its indent. */
  const buckets = new Map<number, Bucket>();
  /** The other cues, by three characters that a line must hold: one more than a place in `lists`. */
  const byGram = new Uint16Array(GRAM_MASK + 1);
  const lists: Cue[][] = [];
  const unindexed: Cue[] = [];

  for (const cue of all.filter((one) => !isAnchored(one))) {
    const grams = cue.rows.map(trigramsOf);
    if (grams.includes(undefined)) unindexed.push(cue);
    for (const gram of grams.flatMap((some) => some ?? [])) {
      const at = [0, 1, 2].reduce((hash, place) => nextGram(hash, gram.charCodeAt(place)), 0);
      byGram[at] ||= lists.push([]);
      lists[(byGram[at] as number) - 1]?.push(cue);
    }
  }

  function bucketOf(code: number): Bucket {
    let bucket = buckets.get(code);
    if (bucket) return bucket;
    // Random bytes could make a bucket for every character there is.
    if (buckets.size > 500 && code > 0x7f) return everything;
    const first = String.fromCharCode(code);
    bucket = { cues: anchored.filter(({ rows }) => mayStartWith(rows, first) !== false), uses: 0 };
    buckets.set(code, bucket);
    return bucket;
  }
  const everything: Bucket = { cues: anchored, uses: 0 };

  /** Adds the owners of the anchored cues that match. */
  function findAtStart(text: string, found: number[]): void {
    let at = 0;
    while (text.charCodeAt(at) === 32 || text.charCodeAt(at) === 9) at++;
    const code = text.charCodeAt(at) || 0;
    const bucket = code > 0x7f && /\s/.test(text[at] as string) ? everything : bucketOf(code);
    if (!bucket.joined && ++bucket.uses > JOIN_AFTER) {
      const sources = bucket.cues.map(({ pattern }) => pattern.source.slice(1));
      bucket.joined = new RegExp(`^(?:${sources.join('|') || '(?!)'})`);
    }
    if (!bucket.joined || bucket.joined.test(text)) add(bucket.cues, text, found);
  }

  function findWithin(text: string, found: number[]): void {
    let tried: number[] | undefined;
    for (let at = 0, gram = 0; at < text.length; at++) {
      gram = nextGram(gram, text.charCodeAt(at));
      const place = byGram[gram] as number;
      if (place === 0 || tried?.includes(place)) continue;
      tried ??= [];
      tried.push(place);
      add(lists[place - 1] as Cue[], text, found);
    }
    add(unindexed, text, found);
  }

  return { findAtStart, findWithin };
}

function add(cues: Cue[], text: string, found: number[]): void {
  for (const { owner, pattern } of cues) {
    if (!found.includes(owner) && pattern.test(text)) found.push(owner);
  }
}
