import assert from 'node:assert/strict';
import fs from 'node:fs';
import { join } from 'node:path';
import { type BenchHome, INSTANT, makeHome } from './homes.ts';
import { type Row, time, timedCycle, times } from './measure.ts';

export const SLEEPING = INSTANT.replace('echo building', 'sleep 1');
const TIPS = 32;
const FIRST_BAD = [5, 37, 64, 90, 120];

export function parallel(folder: string): Row[] {
  const compare = (
    work: string,
    target: number,
    run: (home: BenchHome, jobs: string) => number,
  ) => {
    const [one = 0, four = 0] = ['1', '4'].map((jobs) => {
      const home = makeHome(folder);
      fs.writeFileSync(join(home.root, 'build.sh'), SLEEPING);
      return run(home, jobs);
    });
    return {
      work,
      measured: `${time(four)}: ${times(one / four)}`,
      baseline: `1 job: ${time(one)}`,
      target: `≥ ${target} ×`,
      isMet: one / four >= target,
    };
  };
  return [
    compare(`4 jobs, builds of 1 s: ${TIPS} tips`, 3.3, (home, jobs) => {
      home.pushTips(TIPS);
      return timedCycle(home.root, '--jobs', jobs);
    }),
    compare('... one verdict in 128 commits', 1.8, (home, jobs) => {
      const total = FIRST_BAD.reduce((sum, firstBad) => sum + timeVerdict(home, firstBad, jobs), 0);
      return total / FIRST_BAD.length;
    }),
  ];
}

/** The whole cycle, with the tip's first build. */
function timeVerdict(home: BenchHome, firstBad: number, jobs: string): number {
  const culprit = home.pushBreak(128, firstBad)[firstBad];
  const ms = timedCycle(home.root, '--jobs', jobs);
  const { refs } = JSON.parse(fs.readFileSync(home.out('status.json'), 'utf8'));
  assert.deepEqual(refs.find(({ state }) => state === 'fail').verdict.commits, [culprit]);
  home.reset();
  return ms;
}
