import { onTestFinished } from 'vitest';
import { until } from '../support/command.ts';
import { homeAt } from '../support/home.ts';
import { testWith } from '../support/programs.ts';
import { startRedis } from '../support/redis.ts';
import { scratchFolder } from '../support/scratch.ts';

export const queueTest = testWith({ 'redis-server': 'redis-server' });

/** Notes the start in the shared folder, and then waits for the file `go` there. */
export const HOLD = 'echo $$ >> "$SHARED/started"; while [ ! -e "$SHARED/go" ]; do sleep 0.1; done';

/** A Redis, and ways to start workers and cycles on it. Builds see the folder `shared` as $SHARED. */
export async function startFarm(...redisFlags) {
  const shared = homeAt(scratchFolder());
  const redis = await startRedis(shared.root, ...redisFlags);
  onTestFinished(() => redis.stop());
  const env = {
    SHARED: shared.root,
    FIRSTBAD_QUEUE: redis.url,
    FIRSTBAD_QUEUE_LEASE: '4s',
    FIRSTBAD_QUEUE_PATIENCE: '1m',
  };
  const started = () => (shared.exists('started') ? shared.read('started').trim().split('\n') : []);
  return {
    redis,
    shared,
    env,
    started,
    async worker(flags = [], folder = homeAt(scratchFolder())) {
      const worker = folder.start(['worker', ...flags], { env });
      await until(() => worker.output.stdout.includes('Taking builds'));
      return { ...worker, folder };
    },
    cycle: (home, more) => home.start(['run'], { env: { ...env, ...more } }),
  };
}
