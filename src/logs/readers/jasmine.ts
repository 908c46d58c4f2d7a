import { createDetail } from '../detail.ts';
import type { Reader } from '../reader.ts';

const HEADER = /^(?:\d+\)|Suite error:) (.+)/;
const SUMMARY = /^\d+ specs?, (\d+) failures?/;
/** Progress that goes on after a failure, as it would not with `--fail-fast`. */
const WENT_ON = /^[.*]*F[.F*]+$/;

export const jasmine: Reader = {
  name: 'jasmine',
  cues: [/^ {2}Message:$/, SUMMARY, WENT_ON],
  start(notes) {
    const detail = createDetail(notes);
    let wentOn = false;

    return (line) => {
      const { text } = line;
      const failures = SUMMARY.exec(text)?.[1];
      if (failures) {
        if (failures !== '0') notes.echo(line);
        notes.ended(wentOn || failures === '0' ? 'whole' : 'unsure');
        wentOn = false;
        return detail.end();
      }
      wentOn ||= WENT_ON.test(text);
      const above = text === '  Message:' ? notes.recent().at(-1) : undefined;
      const id = above && HEADER.exec(above.text)?.[1];
      if (id) return detail.begin(notes.failed({ id }, above));
      if (!text.startsWith(' ')) return detail.end();
      return detail.read(line, !/^ {2}\S|^ +at /.test(text));
    };
  },
};
