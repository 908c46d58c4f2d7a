import fs from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { codeOf } from '../host/errors.ts';
import { readActivity } from '../status/activity.ts';
import { type Inventory, readInventory } from '../verdict/inventory.ts';
import { addExamples, projectOf } from './context.ts';
import {
  addTargetOptions,
  attemptOf,
  ledgersOf,
  pointsAt,
  resultAt,
  type TargetFlags,
} from './revision.ts';

interface LogFlags extends TargetFlags {
  attempt?: string;
}

export function define(command: Command): void {
  addTargetOptions(command)
    .description("print a commit's log, or its log so far")
    .argument('<rev>', 'a branch, tag or commit')
    .option('--attempt <number>', 'the log of this attempt, counted from 1')
    .action(async (revision: string, flags: LogFlags) => {
      const path = await findLog(await readInventory(await projectOf(command)), revision, flags);
      await pipeline(fs.createReadStream(path), process.stdout, { end: false }).catch((error) => {
        // As from `firstbad log main | head`.
        if (codeOf(error) !== 'EPIPE') throw error;
      });
    });
  addExamples(command, 'log main', 'log 1a2b3c4 --attempt 2');
}

async function findLog(inventory: Inventory, revision: string, flags: LogFlags): Promise<string> {
  const { home } = inventory.project;
  const ledgers = ledgersOf(inventory, flags);
  const unbuilt = (await pointsAt(ledgers, revision)).filter(
    ({ ledger, id }) => !ledger.store.get(id),
  );
  const live = readActivity(home).building.find((build) =>
    unbuilt.some(({ ledger, id }) => build.id === id && build.target === ledger.target.key),
  );
  if (live && fs.existsSync(join(home.out, live.log))) return join(home.out, live.log);
  const { point, result } = await resultAt(ledgers, revision);
  const { store } = point.ledger;
  return store.pathOf(store.layout.log(result, attemptOf(result, flags.attempt)));
}
