import { type Command, Option } from 'commander';
import type { Override } from '../config/read-settings.ts';
import { BadValue } from '../host/errors.ts';

/** The flags that override a setting. The settings' own schema checks their values. */
const FLAGS: [flags: string, path: Override['path'], about: string][] = [
  ['-j, --jobs <count>', ['jobs'], 'how many builds run at once'],
  ['--timeout <duration>', ['timeout'], 'a build that takes longer fails'],
  ['--fetch-timeout <duration>', ['fetchTimeout'], 'the limit for a fetch'],
  ['--nice <level>', ['nice'], "lower the builds' priority"],
  ['--include <glob>', ['refs', 'include'], 'build only these refs (repeatable)'],
  ['--exclude <glob>', ['refs', 'exclude'], 'leave out these refs (repeatable)'],
  ['--max-age <duration>', ['refs', 'maxAge'], 'leave out older refs'],
  ['--confidence <probability>', ['confidence'], 'how sure a verdict must be'],
  ['--budget <count>', ['budget'], 'the builds that one search may spend'],
  ['--name <name>', ['name'], "the project's name"],
  ['--site-url <url>', ['siteUrl'], 'where out/ is published'],
  ['--commit-url <pattern>', ['commitUrl'], 'links to commits, with {sha} for the id'],
  ['--queue <url>', ['queue'], 'hand builds to workers through this Redis'],
];

export const collect = (value: string, earlier: string[] = []) => [...earlier, value];

export function addSettingFlags(command: Command): Command {
  command.optionsGroup('Settings:');
  for (const [flags, , about] of FLAGS) {
    const option = new Option(flags, about);
    command.addOption(flags.endsWith('<glob>') ? option.argParser(collect) : option);
  }
  return command
    .option('--env <name=value>', 'a variable for the build (repeatable)', collect)
    .option('--no-confirm', 'plain bisection, which believes every build');
}

export function overridesOf(command: Command): Override[] {
  const values = command.opts<Record<string, unknown> & { env?: string[] }>();
  const overrides = FLAGS.flatMap(([flags, path]): Override[] => {
    const option = new Option(flags);
    const value = values[option.attributeName()];
    return value === undefined ? [] : [{ source: option.long ?? flags, path, value }];
  });
  for (const assignment of values.env ?? []) {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
    if (!name) throw new BadValue(`--env: expected NAME=VALUE, got ${JSON.stringify(assignment)}`);
    overrides.push({ source: '--env', path: ['env', name], value });
  }
  if (values.confirm === false)
    overrides.push({ source: '--no-confirm', path: ['confirm'], value: false });
  return overrides;
}
