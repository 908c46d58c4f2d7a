import type { Reader } from '../reader.ts';

const COMPILING =
  /^(?:syntax error at |Global symbol "|Bareword "|Can't locate \S+\.pm in @INC|Missing right curly)/;
const DYING =
  /^(?:Undefined subroutine &|Can't (?:call method|locate object method|use \w+) |Died at |Illegal division|Not an? [A-Z]+ reference)/;
const ECHO = /^(?:BEGIN failed--|Execution of \S+ aborted|Compilation failed in require)/;

/** Perl's own errors. What a program says with `die` looks like a warning, and is not read. */
export const perl: Reader = {
  name: 'perl',
  cues: [COMPILING, DYING, ECHO],
  start: (notes) => (line) => {
    const { text } = line;
    const place = / at (\S+) line \d+/.exec(text);
    if (ECHO.test(text)) notes.echo(line);
    else if (place) {
      const cause = text.slice(0, place.index).replace(/ \((?:you may|did you|@INC|perhaps).*/, '');
      const kind = COMPILING.test(text) ? 'compile' : 'crash';
      notes.fault(kind, { cause, file: place[1] }, line);
    }
  },
};
