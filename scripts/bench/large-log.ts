import fs from 'node:fs';
import { join } from 'node:path';
import { makeHome } from './homes.ts';
import { cycleUsage, memory, type Row, time } from './measure.ts';

const GIBIBYTE = `head -c ${2 ** 30}`;

const OUTPUTS = {
  '1 GiB of lines': `yes 'gcc -O2 -Wall -c src/file.c -o obj/file.o' | ${GIBIBYTE}`,
  '1 GiB as one line': `tr '\\0' x < /dev/zero | ${GIBIBYTE}`,
  '200,000 tests': "seq -f 'tests/test_all.py::test_%.0f PASSED' 200000",
};

export function largeLog(folder: string): Row[] {
  return Object.entries(OUTPUTS).map(([shape, command]) => {
    const home = makeHome(folder);
    fs.writeFileSync(join(home.root, 'build.sh'), `#!/bin/sh\n${command}\n`);
    home.upstream.commit();
    const { ms, mb } = cycleUsage(home.root);
    fs.rmSync(home.root, { recursive: true });
    return {
      work: `a build that prints ${shape}`,
      measured: `${memory(mb)}, in ${time(ms)}`,
      target: '≤ 200 MB',
      isMet: mb <= 200,
    };
  });
}
