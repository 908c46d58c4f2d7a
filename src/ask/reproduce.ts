import fs from 'node:fs';
import { basename, join } from 'node:path';
import { type Built, type Job, OUTPUT } from '../build/job.ts';
import { readKeptScript } from '../build/kept-scripts.ts';
import { runJob } from '../build/run-job.ts';
import { type Home, homeAt } from '../config/home.ts';
import { type Project, secretsOf } from '../config/project.ts';
import { localSettings } from '../cycle/make-job.ts';
import { makeScratchClone } from '../git/make-clone.ts';
import { credentialsIn } from '../host/credentials.ts';
import { CannotRun } from '../host/errors.ts';
import type { BuildRecord } from '../results/build-record.ts';
import type { Inventory, Ledger } from '../verdict/inventory.ts';

export interface Reproduction extends Built {
  log: string;
}

/**
 * Builds from a record alone, its dependencies too, in a scratch home in `folder`. Only the values
 * of withheld variables come from today's settings. It stops at a dependency that does not pass.
 */
export async function reproduce(
  inventory: Inventory,
  record: BuildRecord,
  folder: string,
  signal: AbortSignal,
): Promise<Reproduction> {
  const scratch = homeAt(folder);
  const outputOf = (module: string) => join(scratch.state, 'output', module);
  const installedBy = (module: string) => join(outputOf(module), OUTPUT.installed);
  const build = async (step: BuildRecord, installs: boolean) => {
    const ledger = ledgerOf(inventory, step);
    const clone = join(folder, basename(ledger.target.module.clone));
    await makeScratchClone(ledger.source.clone, ledger.source.remotes, clone, step.commit);
    const job = {
      ...jobFrom(inventory.project, ledger, step),
      installs,
      installed: Object.keys(step.dependencies).map(installedBy),
    };
    const destination = {
      log: join(scratch.out, `${step.module}.log`),
      folder: outputOf(step.module),
    };
    return {
      ...(await runJob(job, { home: scratch, clone, slot: 1 }, destination, signal)),
      log: destination.log,
    };
  };
  lendFiles(inventory.project.home, scratch);
  for (const { against, ...recipe } of record.dependencyRecipes ?? []) {
    const dependencies = Object.fromEntries(
      against.map((name) => [name, record.dependencies[name] as string]),
    );
    const commit = record.dependencies[recipe.module] as string;
    const built = await build(
      {
        ...record,
        submodules: undefined,
        ...recipe,
        commit,
        dependencies,
        tests: {},
        artifacts: [],
      },
      true,
    );
    if (built.outcome !== 'pass') return built;
  }
  return build(record, false);
}

function ledgerOf({ ledgers }: Inventory, { module, variant }: BuildRecord): Ledger {
  const ledger = ledgers.find((one) => one.target.key === `${module}/${variant}`);
  if (!ledger)
    throw new CannotRun(`the record needs the module ${module}, which the settings no longer have`);
  return ledger;
}

function jobFrom(
  project: Project,
  { target, recipe, source }: Ledger,
  record: BuildRecord,
): Omit<Job, 'installs' | 'installed'> {
  const { name, sha256 } = record.script;
  const script =
    sha256 === undefined
      ? undefined
      : sha256 === recipe.script.sha256
        ? recipe.bytes
        : readKeptScript(project.home, sha256);
  if (sha256 && !script) {
    throw new CannotRun(
      `${name} has changed since that build, and this home kept no copy; use "firstbad build"`,
    );
  }
  const withheld = record.withheld.map((key) => [key, target.env[key] ?? process.env[key] ?? '']);
  return {
    ...localSettings(project.settings),
    key: 'reproduction',
    // Wherever the script was, its copy belongs in the scratch home.
    record: { ...record, pristine: true, script: { name: script ? basename(name) : name, sha256 } },
    script: script?.toString('base64'),
    withheld: Object.fromEntries(withheld),
    secrets: [
      ...secretsOf(project),
      ...source.remotes.flatMap((remote) => credentialsIn(remote.url)),
    ],
    sources: [],
  };
}

/** A script may reach for `../something` of the user's, so the scratch home links to those files. */
function lendFiles(home: Home, scratch: Home): void {
  for (const entry of fs.readdirSync(home.root, { withFileTypes: true })) {
    const isTree = !entry.isFile() && /^build(\.\d+)?(-.+)?$/.test(entry.name);
    if (isTree || /^(out|\.firstbad|\.build-.*)$/.test(entry.name)) continue;
    fs.symlinkSync(join(home.root, entry.name), join(scratch.root, entry.name));
  }
}
