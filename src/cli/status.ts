import type { Command } from 'commander';
import { addExamples, EXIT, print, projectOf, terminal } from './context.ts';

export function define(command: Command): void {
  command
    .summary('show how every ref stands, and who broke what')
    .description(
      'Shows how every branch and tag stands, and who broke what. It neither fetches nor builds.',
    )
    .option('-a, --all', 'list every tag, also on a terminal, and every failure')
    .option('--json', 'print what out/status.json would hold')
    .option('--check', 'exit with 1 if some tip fails')
    .action(showStatus);
  addExamples(command, 'status', 'status --all', 'status --json', 'status --check');
}

async function showStatus(
  flags: { all?: boolean; json?: boolean; check?: boolean },
  command: Command,
) {
  const { readStatus } = await import('./read-status.ts');
  const { renderStatusJson } = await import('../status/status-json.ts');
  const { renderStatus } = await import('../status/terminal.ts');
  const project = await projectOf(command);
  const status = await readStatus(project);
  print(
    flags.json ? renderStatusJson(status) : renderStatus(status, { ...terminal(), all: flags.all }),
  );
  if (flags.check && status.summary.fail > 0) process.exitCode = EXIT.someTipFails;
}
