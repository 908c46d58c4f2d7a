import type { Command } from 'commander';
import { formatSize } from '../config/quantities.ts';
import type { Override } from '../config/read-settings.ts';
import { takeLock } from '../cycle/lock.ts';
import { CannotRun } from '../host/errors.ts';
import { pruneResult } from '../results/prune.ts';
import { chooseToPrune } from '../verdict/retention.ts';
import { addExamples, print, projectOf } from './context.ts';
import { refreshSite } from './drive-cycle.ts';
import { readJudgedRefs } from './read-status.ts';

interface PruneFlags {
  dryRun?: boolean;
  maxAge?: string;
  maxSize?: string;
}

export function define(command: Command): void {
  command
    .summary('drop old logs and artifacts')
    .description(
      'Drops old logs and artifacts. Nothing is built again for it, and no verdict changes.',
    )
    .option('-n, --dry-run', 'only say what would go')
    .option('--max-age <duration>', 'drop those that are older (default: retention.maxAge)')
    .option('--max-size <size>', 'drop the oldest until the rest fit (default: retention.maxSize)')
    .action(prune);
  addExamples(command, 'prune --max-age 90d --dry-run', 'prune --max-size 5GiB');
}

async function prune({ dryRun, maxAge, maxSize }: PruneFlags, command: Command): Promise<void> {
  const overrides: Override[] = [
    { source: '--max-age', path: ['retention', 'maxAge'], value: maxAge },
    { source: '--max-size', path: ['retention', 'maxSize'], value: maxSize },
  ];
  const project = await projectOf(
    command,
    overrides.filter((one) => one.value !== undefined),
  );
  const { retention = {} } = project.settings;
  if (retention.maxAge === undefined && retention.maxSize === undefined) {
    return print(
      'Nothing is dropped without a limit: give --max-age or --max-size, or set retention.',
    );
  }
  const lock = dryRun ? undefined : await takeLock(project.home);
  if (!dryRun && !lock)
    throw new CannotRun('a cycle is running; prune when it has ended, or set retention');
  try {
    const { inventory, judgedRefs } = await readJudgedRefs(project);
    const { chosen, left } = await chooseToPrune(inventory, judgedRefs, retention);
    for (const one of chosen) {
      if (dryRun) print(`${one.store.layout.log(one.result)}  ${formatSize(one.bytes)}`);
      else pruneResult(one);
    }
    const freed = formatSize(chosen.reduce((sum, one) => sum + one.bytes, 0));
    const results = chosen.length === 1 ? '1 result' : `${chosen.length} results`;
    print(
      `${dryRun ? 'Would drop' : 'Dropped'} ${freed} from ${results}, leaving ${formatSize(left)}.`,
    );
  } finally {
    await lock?.release();
  }
  if (!dryRun) await refreshSite(await projectOf(command));
}
