import type { Command } from 'commander';
import { addExamples, print, projectOf } from './context.ts';
import { readStandings } from './read-status.ts';
import { addTargetOptions, ledgersOf, refsNamed, type TargetFlags } from './revision.ts';

export function define(command: Command): void {
  addTargetOptions(command)
    .description('print the commit that a cycle would build next for a ref, if any')
    .argument('<ref>', 'a branch or tag')
    .action(async (name: string, flags: TargetFlags) => {
      const { inventory, standings } = await readStandings(await projectOf(command));
      const named = refsNamed(ledgersOf(inventory, flags), name);
      const [next] = standings
        .filter(({ ref, tip }) => named.some((one) => one.ref === ref && one.ledger === tip.ledger))
        .flatMap((standing) => standing.wants);
      print(next?.commit ?? '');
    });
  addExamples(command, 'next-rev main');
}
