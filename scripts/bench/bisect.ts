import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { cleanEnvironment, git } from '../../test/support/repository.ts';
import { makeHome } from './homes.ts';
import { COMMAND, medians, type Row, time, times } from './measure.ts';
import { bisectStep } from './per-build.ts';

export function bisect(folder: string): Row[] {
  const home = makeHome(folder);
  const ids = home.pushBreak(1024, 333);
  const clone = join(home.root, 'build');
  git(clone, ['fetch', '--quiet']);
  const search = (good?: string, bad?: string, ...flags: string[]) => {
    const args = ['bisect', '--json', '--quiet', `--good=${good}`, `--bad=${bad}`, ...flags];
    const env = { ...cleanEnvironment(), XDG_CACHE_HOME: join(folder, 'cache') };
    const start = performance.now();
    const printed = execFileSync(process.execPath, [COMMAND, ...args, '--', '../build.sh'], {
      cwd: clone,
      env,
    });
    const { verdict, builds } = JSON.parse(`${printed}`);
    if (verdict.commits[0] !== ids[333]) throw new Error(`a wrong verdict: ${printed}`);
    return { ms: performance.now() - start, builds };
  };
  const cost = medians(5, {
    step: bisectStep(folder),
    // A long search less the shortest, over the difference in runs.
    run() {
      const few = search(ids[332], ids[333], '--no-confirm');
      const many = search(home.ids[0], ids.at(-1), '--confidence=0.9999');
      return (many.ms - few.ms) / (many.builds - few.builds);
    },
    shortest: () => search(ids[332], ids[333], '--no-confirm').ms,
  });
  return [
    {
      work: 'each further run of `bisect`, among 1,024 commits',
      measured: `${time(cost.run)}: ${times(cost.run / cost.step)}`,
      baseline: `a step of git bisect run: ${time(cost.step)}`,
      target: '≤ 2 ×',
      isMet: cost.run <= 2 * cost.step,
    },
    { work: 'a whole `bisect` of two runs', measured: time(cost.shortest) },
  ];
}
