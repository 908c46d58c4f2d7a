import type { Finding, Reader } from '../reader.ts';

const RESULT = /^(PASS {3}|FAIL! {2}|XPASS {2}): ([\w:]+)\(([^()]*)\) ?(.*)/;
const FINISHED = /^\*{9} Finished testing of (\S+) /;

export const qtTest: Reader = {
  name: 'qt-test',
  cues: [/^(?:PASS {3}|FAIL! {2}|XPASS {2}): /, FINISHED],
  start(notes) {
    let finding: Finding | undefined;
    let wasCut = false;

    return (line) => {
      const [, word, name, row, message] = RESULT.exec(line.text) ?? [];
      const id = row ? `${name}(${row})` : `${name}`;
      const suite = FINISHED.exec(line.text)?.[1];
      const file = /^ {3}Loc: \[([^()]+)\(\d+\)\]/.exec(line.text)?.[1];
      if (word?.startsWith('PASS')) notes.passed({ id });
      else if (word) {
        finding = notes.failed({ id }, line);
        finding.explain(line, message);
        wasCut ||= id.endsWith('::initTestCase') || message === 'Received a fatal error.';
        return true;
      } else if (suite) {
        notes.ended(wasCut ? 'cut' : 'whole', suite);
        wasCut = false;
      } else if (file) finding?.names(file);
      return !file && line.text.startsWith('   ');
    };
  },
};
