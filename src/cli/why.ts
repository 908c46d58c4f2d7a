import type { Command } from 'commander';
import { buildStatus } from '../status/build-status.ts';
import { tellWhy } from '../status/why.ts';
import { addExamples, print, projectOf } from './context.ts';
import { readStandings } from './read-status.ts';
import { addTargetOptions, ledgersOf, refsNamed, type TargetFlags } from './revision.ts';

export function define(command: Command): void {
  addTargetOptions(command)
    .description("tell a ref's verdict, its evidence, and how to reproduce it")
    .argument('<ref>', 'a branch or tag')
    .action(async (name: string, flags: TargetFlags) => {
      const { inventory, standings, activity } = await readStandings(await projectOf(command));
      const status = await buildStatus(inventory, standings, activity);
      const told = refsNamed(ledgersOf(inventory, flags), name).map(({ ledger, ref }) => {
        const standing = standings.find((one) => one.ref === ref && one.tip.ledger === ledger);
        const row = status.refs.find(
          (one) =>
            one.name === ref.name && one.kind === ref.kind && one.target === ledger.target.key,
        );
        return standing && row
          ? tellWhy(row, standing)
          : `${ref.name} is not built: its tip is ignored, or the ref filters leave it out.`;
      });
      print(told.join('\n\n'));
    });
  addExamples(command, 'why main');
}
