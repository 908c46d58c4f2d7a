import type { Line, Reader } from '../reader.ts';

const RESULT = /^\[ +(RUN|OK|FAILED|SKIPPED) +\] ([^\s,]+)(?:.*\((\d+) ms\)$)?/;
const PLACE = /^(\S.*?)(?::\d+: Failure$|\(\d+\): error: )|^unknown file: Failure$/;
/** These only announce the values below them. */
const PREAMBLE = /^(?:Expected equality of these values:|Failed)$/;

export const googletest: Reader = {
  name: 'googletest',
  cues: [/^\[(?: RUN {6}| {7}OK | {2}FAILED {2}| {2}SKIPPED |={10})\]/, /^ ?\d+ FAILED TEST/],
  start(notes) {
    let running: string | undefined;
    let place: { line: Line; file: string | undefined } | undefined;
    let why: Line | undefined;

    return (line) => {
      const { text } = line;
      const [, word, id = '', ms] = RESULT.exec(text) ?? [];
      if (/^(?:\[ {2}FAILED {2}\] \d+ tests?,| ?\d+ FAILED TEST)/.test(text)) notes.echo(line);
      else if (/^\[=+\] \d+ tests? from .* ran\./.test(text)) notes.ended('whole');
      else if (word === 'FAILED' && ms === undefined && running !== id) notes.echo(line);
      else if (word) {
        const test = { id, ms: ms ? Number(ms) : undefined, file: place?.file };
        if (word === 'OK') notes.passed(test);
        else if (word !== 'FAILED') notes.claim();
        else {
          const finding = notes.failed(test, line);
          if (place) finding.explain(why ?? place.line);
        }
        running = word === 'RUN' ? id : undefined;
        place = why = undefined;
      } else if (place) {
        if (!PREAMBLE.test(text)) why ??= line;
      } else if (running) {
        const found = PLACE.exec(text);
        if (found) place = { line, file: found[1] };
      }
      return running !== undefined;
    };
  },
};
