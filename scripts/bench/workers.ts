import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { startRedis } from '../../test/support/redis.ts';
import { cleanEnvironment } from '../../test/support/repository.ts';
import { type BenchHome, makeHome } from './homes.ts';
import { COMMAND, cycleUsage, type Row, time, timedCycle, times } from './measure.ts';
import { SLEEPING } from './parallel.ts';

const TIPS = 48;
const [FEW, MANY] = [16, 216];

export async function workers(folder: string): Promise<Row[]> {
  if (spawnSync('redis-server', ['--version']).error) {
    return [{ work: 'workers', measured: 'not measured: install the package redis-server' }];
  }
  const redis = await startRedis(folder);
  const running: Awaited<ReturnType<typeof startWorker>>[] = [];
  const home = makeHome(folder);
  const instant = makeHome(folder);
  fs.writeFileSync(join(home.root, 'build.sh'), SLEEPING);
  const rows: Row[] = [];
  try {
    let alone = 0;
    for (const count of [1, 2, 4, 8]) {
      while (running.length < count) running.push(await startWorker(folder, redis.url));
      home.pushTips(TIPS);
      const ms = timedCycle(home.root, '--queue', redis.url);
      home.reset();
      alone ||= ms;
      rows.push({
        work: count === 1 ? `1 worker, builds of 1 s: ${TIPS} tips` : `... ${count} workers`,
        measured: `${time(ms)}: ${times(alone / ms)}`,
      });
    }
    rows.push({
      work: "the home's processor time for each further build by a worker",
      measured: time(homeCost(instant, redis.url)),
    });
  } finally {
    await Promise.all(running.map((worker) => worker.kill() && once(worker, 'exit')));
    await redis.stop();
  }
  return rows;
}

function homeCost(home: BenchHome, url: string): number {
  const [few = 0, many = 0] = [FEW, MANY].map((count) => {
    home.pushTips(count);
    const { cpuMs } = cycleUsage(home.root, '--queue', url);
    home.reset();
    return cpuMs;
  });
  return (many - few) / (MANY - FEW);
}

async function startWorker(folder: string, url: string) {
  const cwd = fs.mkdtempSync(join(folder, 'worker-'));
  const worker = spawn(process.execPath, [COMMAND, 'worker', '--queue', url], {
    cwd,
    env: cleanEnvironment(),
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  await once(worker.stdout, 'data');
  return worker;
}
