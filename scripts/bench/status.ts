import fs from 'node:fs';
import { join } from 'node:path';
import { makeSettledHome } from './homes.ts';
import { COMMAND, medians, type Row, time, timed } from './measure.ts';

// The size of git's own repository, with each tip built.
const SIZE = { refs: 1018, commits: 24_000, results: 1018 };

export function status(folder: string): Row[] {
  const { root } = makeSettledHome(folder, SIZE);
  const ask = () => timed(root, process.execPath, COMMAND, 'status');
  const { kept, anew } = medians(9, {
    kept: ask,
    anew() {
      fs.rmSync(join(root, '.firstbad/cache/status.v8'));
      return ask();
    },
  });
  const row = (work: string, ms: number) => ({
    work,
    measured: time(ms),
    target: '≤ 1 s',
    isMet: ms <= 1000,
  });
  return [
    row('`status`: 1,018 refs, 24,000 commits', kept),
    row('... after a change that no cycle has seen', anew),
  ];
}
