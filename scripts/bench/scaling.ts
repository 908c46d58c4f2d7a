import fs from 'node:fs';
import { join } from 'node:path';
import { type BenchHome, LARGE, makeSettledHome, sharedHome, TENTH } from './homes.ts';
import { cycleUsage, median, memory, type Row, time, times } from './measure.ts';

const RUNS = 3;

function medianOf(run: () => { ms: number; mb: number }) {
  const runs = Array.from({ length: RUNS }, run);
  return { ms: median(runs.map(({ ms }) => ms)), mb: median(runs.map(({ mb }) => mb)) };
}

/** Without caches or an index. `indexMs` is when the index was there; the cycle goes on after it. */
function coldCycle(home: BenchHome) {
  fs.rmSync(join(home.root, '.firstbad/cache'), { recursive: true });
  fs.rmSync(home.out('index.html'));
  const start = Date.now();
  const cycle = cycleUsage(home.root);
  return { ...cycle, indexMs: fs.statSync(home.out('index.html')).mtimeMs - start };
}

export function coldIndex(folder: string): Row[] {
  const runs = Array.from({ length: RUNS }, () => coldCycle(sharedHome(folder, LARGE)));
  const index = median(runs.map(({ indexMs }) => indexMs));
  return [
    {
      work: 'the index for 1,000 refs, from cold caches',
      measured: time(index),
      target: '≤ 2 s',
      isMet: index <= 2000,
    },
    {
      work: '... that whole cycle, which checks 11,000 pages',
      measured: time(median(runs.map(({ ms }) => ms))),
    },
  ];
}

/** The dearest cycle there is, a cold one, as each dimension grows and then all three. */
export function scaling(folder: string): Row[] {
  const measure = (home: BenchHome) => medianOf(() => coldCycle(home));
  const longer = { ...TENTH, commits: LARGE.commits };
  const base = measure(sharedHome(folder, TENTH));
  const long = measure(sharedHome(folder, longer));
  const grown = [
    ['refs', base, measure(makeSettledHome(folder, { ...TENTH, refs: LARGE.refs }))],
    ['commits', base, long],
    ['results', long, measure(makeSettledHome(folder, { ...longer, results: LARGE.results }))],
    ['refs, commits and results', base, measure(sharedHome(folder, LARGE))],
  ] as const;
  return grown.map(([what, from, to]) => ({
    work: `a cold cycle with ten times the ${what}`,
    measured: `time ${times(to.ms / from.ms)}, memory ${times(to.mb / from.mb)}`,
    baseline: `${time(from.ms)}, ${memory(from.mb)}`,
    target: '≤ 10 ×',
    isMet: to.ms <= 10 * from.ms && to.mb <= 10 * from.mb,
  }));
}
