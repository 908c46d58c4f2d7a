import type { Command } from 'commander';
import { compareBuilds, type Pair } from '../ask/compare.ts';
import { BadValue } from '../host/errors.ts';
import { mainAttempt } from '../results/attempt.ts';
import { commitOf } from '../results/layout.ts';
import { type Ledger, readInventory } from '../verdict/inventory.ts';
import type { Point } from '../verdict/standing.ts';
import { addExamples, print, projectOf } from './context.ts';
import {
  addTargetOptions,
  asBuilt,
  ledgersOf,
  pointsAt,
  requireOneModule,
  type TargetFlags,
} from './revision.ts';

export function define(command: Command): void {
  addTargetOptions(command)
    .description('show what changed between two builds: commits, tickets, files and tests')
    .argument('<a>', "the earlier: a branch, a tag, a commit or a result's id")
    .argument('<b>', 'the later')
    .action(async (a: string, b: string, flags: TargetFlags) => {
      const inventory = await readInventory(await projectOf(command));
      const ledgers = ledgersOf(inventory, flags);
      const [earlier, later] = [await buildsAt(ledgers, a), await buildsAt(ledgers, b)];
      const [first, ...rest] = earlier.flatMap((from) =>
        later.filter((to) => to.ledger === from.ledger).map((to): Pair => [from, to]),
      );
      if (!first) throw new BadValue(`"${a}" and "${b}" are in different modules; name two of one`);
      requireOneModule([first[0], ...rest.map(([from]) => from)], a);
      print(await compareBuilds([first, ...rest], inventory.project.settings));
    });
  addExamples(command, 'compare v1.0 main', 'compare main~10 main --module app');
}

/** A result's id tells apart the builds of one commit against different dependencies. */
async function buildsAt(ledgers: Ledger[], name: string): Promise<Point[]> {
  const exact = ledgers.flatMap((ledger) => {
    const result = name === commitOf(name) ? undefined : ledger.store.get(name);
    const pins = result && mainAttempt(result).record?.dependencies;
    return pins ? [{ ledger, commit: result.commit, id: name, pins }] : [];
  });
  return exact.length > 0 ? exact : (await pointsAt(ledgers, name)).map(asBuilt);
}
