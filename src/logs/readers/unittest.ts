import { createDetail } from '../detail.ts';
import { fileOfFrame } from '../frames.ts';
import { isForeign } from '../named-files.ts';
import type { Finding, Line, Reader } from '../reader.ts';

const NAME = String.raw`([\w.]+) \(([\w.]+)\)`;
const REPORT = new RegExp(`^(?:FAIL|ERROR|UNEXPECTED SUCCESS): ${NAME}`);
const RUNNING = new RegExp(String.raw`^ {0,2}${NAME}(?:$|.* \.\.\. )`);
const OUTCOME = /(?:^|\.\.\. )(ok|FAIL|ERROR|skipped .*|expected failure|unexpected success)$/;

/** Since Python 3.11 the brackets hold the method too. */
const idOf = (name: string, suite: string) =>
  suite.endsWith(`.${name}`) ? suite : `${suite}.${name}`;

export const unittest: Reader = {
  name: 'unittest',
  cues: [REPORT, /^ {0,2}test\w* \(/, /^Ran \d+ tests? in /, /^FAILED \(/, /^[.sx]*[FE][.FEsxu]+$/],
  start(notes) {
    /** What follows the first line of an exception's message. */
    const rest = createDetail(notes);
    let running: string | undefined;
    let finding: Finding | undefined;
    /** A module that could not be imported, with the last file of its traceback. */
    let unloaded: { file?: string } | undefined;
    let inTraceback = false;
    let end: 'whole' | 'unsure' | 'cut' = 'unsure';

    function readTraceback(line: Line): true {
      const file = fileOfFrame(line.text);
      notes.claim(unloaded ? undefined : 'quote');
      if (file && !isForeign(file)) {
        finding?.names(file);
        if (unloaded) unloaded.file = file;
      }
      if (line.text.startsWith(' ')) inTraceback = true;
      if (line.text.startsWith(' ') || !inTraceback) return true;
      if (unloaded) notes.fault('compile', { cause: line.text, file: unloaded.file }, line);
      finding?.explain(line);
      finding = unloaded = undefined;
      return rest.begin();
    }

    return (line) => {
      const text = line.text.trimEnd();
      const [, name, suite = ''] = REPORT.exec(text) ?? [];
      const [, runningName, runningSuite = ''] = RUNNING.exec(text) ?? [];
      if (name) {
        const isUnloaded = suite.includes('._FailedTest');
        if (/^setUp(?:Class|Module)$/.test(name)) end = 'cut';
        unloaded = isUnloaded ? {} : undefined;
        finding = isUnloaded ? undefined : notes.failed({ id: idOf(name, suite) }, line);
        notes.claim();
        inTraceback = false;
        running = undefined;
      } else if (/^Ran \d+ tests? in /.test(text)) {
        notes.ended(end);
        rest.end();
        end = 'unsure';
        finding = unloaded = running = undefined;
      } else if (/^FAILED \([a-z ]+=/.test(text)) notes.echo(line);
      else if (finding || unloaded) return readTraceback(line);
      else if (rest.read(line)) return true;
      else if (/^[.sx]*[FE][.FEsxu]+$/.test(text)) end = 'whole';
      else {
        // A docstring, or what the test prints, comes between its name and its outcome.
        if (runningName) running = idOf(runningName, runningSuite);
        const outcome = OUTCOME.exec(text)?.[1];
        if (!running || !outcome) return running !== undefined;
        if (outcome === 'ok') notes.passed({ id: running });
        else if (/^[FE]/.test(outcome) && !running.includes('._Failed'))
          notes.failed({ id: running }, line);
        else notes.claim();
        running = undefined;
      }
      return Boolean(finding || unloaded);
    };
  },
};
