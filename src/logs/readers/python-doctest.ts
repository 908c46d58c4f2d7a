import { createDetail } from '../detail.ts';
import type { Reader } from '../reader.ts';

const PLACE = /^File "([^"]+)", line (?:\d+|\?), in (\S+)$/;
const RULE = /^\*{70}$/;
const SUMMARY = /^\*\*\*Test Failed\*\*\*|^\d+ items? had failures:/;

/** `python -m doctest`. Under unittest and pytest its report is indented or quoted, and theirs. */
export const pythonDoctest: Reader = {
  name: 'python-doctest',
  cues: [RULE, SUMMARY],
  start(notes) {
    const detail = createDetail(notes);

    return (line) => {
      const { text } = line;
      if (RULE.test(text)) return !detail.end();
      const isUnderRule = RULE.test(notes.recent().at(-1)?.text ?? '');
      const [, file, id] = (isUnderRule && PLACE.exec(text)) || [];
      if (id) return detail.begin(notes.failed({ id, file }, line));
      if (!SUMMARY.test(text)) return detail.read(line);
      notes.echo(line);
      if (text.startsWith('*')) notes.ended('unsure');
      return detail.end();
    };
  },
};
