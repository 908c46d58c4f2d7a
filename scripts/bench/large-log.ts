import fs from 'node:fs';
import { join } from 'node:path';
import { makeHome } from './homes.ts';
import { cycleUsage, memory, type Row, time } from './measure.ts';

const OUTPUTS = {
  'of lines': "yes 'gcc -O2 -Wall -c src/file.c -o obj/file.o'",
  'as one line': "tr '\\0' x < /dev/zero",
};

export function largeLog(folder: string): Row[] {
  return Object.entries(OUTPUTS).map(([shape, command]) => {
    const home = makeHome(folder);
    fs.writeFileSync(join(home.root, 'build.sh'), `#!/bin/sh\n${command} | head -c ${2 ** 30}\n`);
    home.upstream.commit();
    const { ms, mb } = cycleUsage(home.root);
    fs.rmSync(home.root, { recursive: true });
    return {
      work: `a build that prints 1 GiB ${shape}`,
      measured: `${memory(mb)}, in ${time(ms)}`,
      target: '≤ 200 MB',
      isMet: mb <= 200,
    };
  });
}
