import type { Command } from 'commander';
import { buildsHolding, commitsOfTicket, holdingLine, type Part } from '../ask/contains.ts';
import { BadValue } from '../host/errors.ts';
import { type Ledger, readInventory } from '../verdict/inventory.ts';
import { addExamples, print, projectOf, warn } from './context.ts';
import {
  addTargetOptions,
  ledgersOf,
  pointsAt,
  requireOneModule,
  type TargetFlags,
} from './revision.ts';

export function define(command: Command): void {
  addTargetOptions(command)
    .description('list the passing builds that hold a change')
    .argument('<change>', 'a commit, or a ticket id that commit messages name')
    .action(async (change: string, flags: TargetFlags) => {
      const inventory = await readInventory(await projectOf(command));
      const owners = ledgersOf(inventory, flags);
      const sources = [...new Set(owners.map((ledger) => ledger.source))];
      const named = await commitsOfTicket(sources, change, inventory.project.settings);
      const parts = named.length > 0 ? named : await revisionIn(owners, change);
      // The module says whose change it is; its dependants' builds hold it too.
      const ledgers = ledgersOf(inventory, { variant: flags.variant });
      const builds = await buildsHolding(ledgers, parts);
      if (builds.length === 0) warn(`no passing build holds ${change} yet`);
      print(builds.map((build) => holdingLine(build, parts.length)).join('\n'));
    });
  addExamples(command, 'contains 1a2b3c4', "contains '#123'", 'contains ABC-123');
}

async function revisionIn(ledgers: Ledger[], revision: string): Promise<Part[]> {
  const points = await pointsAt(ledgers, revision).catch((error) => {
    if (!(error instanceof BadValue)) throw error;
    throw new BadValue(`${error.message}, or a ticket id that some commit's message names`);
  });
  requireOneModule(points, revision);
  return points.slice(0, 1).map(({ ledger, commit }) => ({ source: ledger.source, commit }));
}
