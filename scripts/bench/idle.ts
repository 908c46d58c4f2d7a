import fs from 'node:fs';
import { join } from 'node:path';
import { type BenchHome, LARGE, sharedHome } from './homes.ts';
import {
  cycleUsage,
  medians,
  memory,
  type Row,
  time,
  timed,
  timedCycle,
  times,
} from './measure.ts';

export function idle(folder: string): Row[] {
  const home = sharedHome(folder, LARGE);
  const clone = join(home.root, 'build');
  const before = stampsOf(home);
  // The default, so that the cycle stays idle with and without it.
  const settings = join(folder, 'firstbad.yaml');
  fs.writeFileSync(settings, 'timeout: 2h\n');
  const { cycle, configured, floor } = medians(31, {
    cycle: () => timedCycle(home.root),
    configured: () => timedCycle(home.root, '--config', settings),
    floor: () =>
      timed(clone, process.execPath, '-e', '0') +
      timed(clone, 'git', 'fetch', '--quiet') +
      timed(clone, 'git', 'for-each-ref'),
  });
  const { mb } = cycleUsage(home.root);
  const rewritten = [...stampsOf(home)].filter(([name, at]) => before.get(name) !== at);
  const names = rewritten.map(([name]) => name).join(', ');
  const againstFloor = (ms: number) => ({
    measured: `${time(ms)}: ${times(ms / floor)}`,
    target: '≤ 2.5 ×',
    isMet: ms <= 2.5 * floor,
  });
  return [
    {
      work: 'idle cycle: 1,000 refs, 20,000 commits, 10,000 results',
      baseline: `the floor: ${time(floor)}`,
      ...againstFloor(cycle),
    },
    { work: '... with a settings file', baseline: 'the same', ...againstFloor(configured) },
    { work: '... its memory', measured: memory(mb), target: '≤ 120 MB', isMet: mb <= 120 },
    {
      work: '... what it rewrites in out/',
      measured: names,
      target: 'the heartbeat',
      isMet: names === 'heartbeat.js',
    },
  ];
}

function stampsOf(home: BenchHome): Map<string, number> {
  const names = fs.readdirSync(home.out(), { recursive: true }) as string[];
  return new Map(names.map((name) => [name, fs.statSync(home.out(name)).ctimeMs]));
}
