const raw = String.raw;

const CLOCK = raw`\d\d?:\d\d:\d\d(?:[.,]\d+)?(?: ?[AP]M)?`;
const DAY = raw`\d{4}[-/]\d\d[-/]\d\d[T _]|\d\d?[./]\d\d?[./]\d{4},? |(?:[A-Z][a-z]{2},? {1,2}){1,2}\d\d? `;
const MOMENT = raw`(?:${DAY})?${CLOCK}(?:Z| ?[+-]\d\d:?\d\d| UTC| GMT)?`;
const ELAPSED = raw`\[ {0,8}\+?\d+(?:\.\d+s?|m?s|:\d\d(?:\.\d+)?)\]|\d{10}(?:\.\d+)?|\+?\d+\.\d+s`;
const TIME = raw`(?:\[${MOMENT}\]|\(${MOMENT}\)|${MOMENT}|${ELAPSED})(?::| \|)?`;

const NAME = raw`[\w@][\w@/.-]{0,60}`;
/** Tools put these in brackets, or before a colon, as part of what they say. */
const LEVEL = '(?:[Ee]rror|[Ww]arn(?:ing)?|[Ff]atal|[Ff]ail(?:ed)?|[Pp]ass(?:ed)?|ok|note|panic)';

/** The first group of each names the stream. */
const LABELS = [
  // BuildKit
  raw`(#\d+) \d+\.\d+`,
  // concurrently, Ant, Yarn, kubectl
  raw` {0,12}\[(?![A-Z]+\]|gw\d+\]|${LEVEL}\]|\d+/\d+\])([\w@][\w@/.:-]{0,80})\]:?`,
  // Compose, foreman. A compiler's excerpt has a number there, and pytest's an E.
  raw`([a-zA-Z][\w.-]{1,60}) {1,40}\|`,
  // Turborepo
  raw`(${NAME}(?::[a-z][a-z\d-]{0,30}){1,3}):`,
  // pnpm
  raw`((?:\.|[\w-]{1,30}/${NAME}) [a-z][\w:-]{0,30}):`,
  // Lerna, ctest -V
  raw`(@${NAME}|\d{1,4}):`,
];

const PREFIX = new RegExp(`(?:${TIME}|${LABELS.join('|')})(?: |\t|$)`, 'y');
const WORD = new RegExp(`(?!${LEVEL}:)([a-z][\\w/-]{0,40}):(?: |$)`, 'y');
/** What no program says after its own name: nothing, npm's banner, or a place in a file. */
const UNLIKE_A_MESSAGE = /^(?:$|> |[\w./-]+\.\w+[:(]\d)/;
const LIKE_A_MESSAGE = new RegExp(`^${LEVEL}(?::| error)`);

/** A time, a container and a package. */
const DEPTH = 4;
const LEARNED_LIMIT = 1000;

export interface Unprefixed {
  /** Empty for lines with no label. */
  stream: string;
  text: string;
}

/**
 * Takes times and labels off the front of lines. A bare `web: ` looks like `make: `, so it is a
 * label only once it has stood before something that `startsToolLine`.
 */
export function createPrefixStripper(startsToolLine: (text: string) => boolean) {
  const learned = new Set<string>();

  function isLabel(word: string, line: string, rest: string): boolean {
    if (learned.has(word)) return true;
    if (learned.size >= LEARNED_LIMIT || line === `${word}:` || startsToolLine(line)) return false;
    const isProof =
      UNLIKE_A_MESSAGE.test(rest) || (startsToolLine(rest) && !LIKE_A_MESSAGE.test(rest));
    if (isProof) learned.add(word);
    return isProof;
  }

  return (line: string): Unprefixed => {
    let stream = '';
    let text = line;
    for (let depth = 0; depth < DEPTH; depth++) {
      PREFIX.lastIndex = 0;
      WORD.lastIndex = 0;
      const sure = PREFIX.exec(text);
      const found = sure ?? WORD.exec(text);
      if (!found) break;
      const rest = text.slice(found[0].length);
      if (!sure && !isLabel(found[1] as string, text, rest)) break;
      for (let group = 1; group < found.length; group++) stream += found[group] ?? '';
      text = rest;
    }
    return { stream, text };
  };
}
