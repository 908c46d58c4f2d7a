import { join } from 'node:path';
import type { Command } from 'commander';
import { shellQuote } from '../host/shell-quote.ts';
import { readUserFile } from '../host/text-file.ts';
import { crontabLine, programsIn } from '../setup/cron.ts';
import { EDIT_FIRST, setUpHome } from '../setup/init-home.ts';
import { addExamples, homeOf, print } from './context.ts';

export function define(command: Command): void {
  command
    .summary('set a home up: clone a project and write its build.sh')
    .description(
      'Clones a project into build/, writes a build.sh that suits it and the scripts start, ' +
        'stop and rsync-to, and prints a line for your crontab. It never changes a file that is there.',
    )
    .argument('[url]', "the project's repository; not needed if build/ is there")
    .action(init);
  addExamples(
    command,
    'init https://example.com/team/widget.git',
    '-C ~/builds/widget init ../widget',
  );
}

async function init(url: string | undefined, _flags: unknown, command: Command): Promise<void> {
  const { root } = homeOf(command);
  const { keptScript, needsEditing } = await setUpHome(root, url);
  if (keptScript) print('Kept your build.sh');
  const start = root === process.cwd() ? './start' : shellQuote(join(root, 'start'));
  print(`\n${needsEditing ? EDIT_FIRST : `Read build.sh, then run ${start}`}\n`);
  // No quoting gets a line break past cron.
  if (root.includes('\n')) return print(`To go on building: ${start} --watch`);
  const script = readUserFile(join(root, 'build.sh'), 'build.sh')?.toString() ?? '';
  print('To look for new commits every minute, add this line with "crontab -e":');
  print(crontabLine(root, programsIn(script)));
}
