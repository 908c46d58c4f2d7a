import type { Reader } from '../reader.ts';

const RESULT =
  /^(@{0,2}[\w.+~-]*\/\/[^\s:]*:\S+) +(?:\(cached\) )?(PASSED|FAILED TO BUILD|FAILED|TIMEOUT|FLAKY|NO STATUS)\b/;
const SUMMARY = /^Executed \d+ out of \d+ tests?: /;

export const bazel: Reader = {
  name: 'bazel',
  cues: [/^(?:@[\w@.+~-]*)?\/\/[^\s:]*:\S+ +[(A-Z]/, SUMMARY],
  start: (notes) => (line) => {
    const [, id = '', word] = RESULT.exec(line.text) ?? [];
    if (word === 'PASSED') notes.passed({ id });
    else if (word === 'FLAKY') notes.flaky({ id });
    else if (word === 'FAILED' || word === 'TIMEOUT') notes.failed({ id }, line);
    else if (word) notes.claim();
    else if (SUMMARY.test(line.text))
      notes.ended(/skipped|to build/.test(line.text) ? 'cut' : 'whole');
  },
};
