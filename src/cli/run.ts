import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Command, Option } from 'commander';
import type { Project } from '../config/project.ts';
import type { CycleSummary } from '../cycle/cycle-options.ts';
import { readHolder } from '../cycle/lock.ts';
import { BadValue } from '../host/errors.ts';
import { addExamples, EXIT, homeOf, print, projectOf, terminal } from './context.ts';
import { type DriveOptions, driveCycle } from './drive-cycle.ts';
import { addSettingFlags, overridesOf } from './setting-flags.ts';

export interface RunFlags extends DriveOptions {
  check?: boolean;
  demo?: boolean;
  watch?: boolean;
  every?: string;
  timestamp?: string;
}

export function define(command: Command): void {
  command
    .summary('fetch, build every branch and tag, and search out each break')
    .description(
      'Fetches, builds every branch and tag, searches out each break, and writes the site.',
    )
    .argument('[url]', 'first set the home up for this repository, as init does')
    .option('--check', 'exit with 1 if some tip fails')
    .option('-q, --quiet', 'print nothing but trouble')
    .option('--no-fetch', 'go by what the clone has')
    .addOption(
      new Option('--watch', 'run a cycle again and again, until stopped').conflicts([
        'check',
        'timestamp',
      ]),
    )
    .option('--every <duration>', 'with --watch, the pause between cycles (default: 60s)')
    .option('--timestamp <date>', 'build each tracked branch as of that moment, and nothing else')
    .option('--demo', 'make a sample project in a home of its own, and build that')
    .action(run);
  addExamples(
    addSettingFlags(command),
    'run',
    'run --jobs 4 --exclude "wip/*"',
    'run --watch --every 5m',
  );
}

async function run(url: string | undefined, flags: RunFlags, command: Command): Promise<void> {
  if (flags.demo) return (await import('./demo.ts')).runDemo(command);
  if (flags.every !== undefined && !flags.watch) throw new BadValue('--every: it needs --watch');
  const overrides = overridesOf(command);
  if (url) await (await import('../setup/init-home.ts')).initHome(homeOf(command).root, url);
  const open = () => projectOf(command, overrides);
  if (flags.watch) return (await import('./watch.ts')).watch(open, flags);
  if (flags.timestamp !== undefined) {
    return (await import('./as-of.ts')).buildAsOf(await open(), flags.timestamp, flags);
  }
  await runCommand(await open(), flags);
}

/** One cycle, its closing summary and its exit code. */
export async function runCommand(
  project: Project,
  flags: RunFlags = {},
): Promise<CycleSummary | undefined> {
  const isWatched = Boolean(process.stdout.isTTY) && !flags.quiet;
  const summary = await driveCycle(project, flags);
  if (!summary) {
    if (isWatched)
      print(`A cycle is running already (pid ${readHolder(project.home)?.pid}); ./stop ends it.`);
    return undefined;
  }
  if (isWatched || (summary.builds > 0 && !flags.quiet)) await printSummary(project, summary);
  if (!summary.complete) process.exitCode = EXIT.couldNotRun;
  else if (flags.check && summary.someTipFails) process.exitCode = EXIT.someTipFails;
  return summary;
}

export async function printSummary(
  project: Project,
  { builds, status }: CycleSummary,
): Promise<void> {
  const { renderStatus } = await import('../report/terminal.ts');
  const { readStatus } = await import('./read-status.ts');
  const table = renderStatus(status ?? (await readStatus(project)), terminal());
  const count = builds === 0 ? 'No builds' : builds === 1 ? '1 build' : `${builds} builds`;
  const page = pathToFileURL(join(project.home.out, 'index.html'));
  print(`${builds > 0 ? '\n' : ''}${table.trimEnd()}\n\n${count}. The page: ${page}`);
}
