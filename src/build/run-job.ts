import { join } from 'node:path';
import type { Home } from '../config/home.ts';
import { workTreeOf } from '../config/targets.ts';
import { checkOut, Unavailable } from '../git/check-out.ts';
import { openLinkedTree } from '../git/linked-tree.ts';
import { type Clone, openClone, refuseWorkingClone } from '../git/open-repository.ts';
import { removeTree } from '../host/remove-tree.ts';
import { collectArtifacts } from './artifacts.ts';
import { handOverTestReport } from './hand-over.ts';
import { type Built, type Destination, type Job, OUTPUT } from './job.ts';
import { type LogFile, withLog } from './log-file.ts';
import { runSteps, type Stage, type StepsResult } from './run-steps.ts';
import { claimsOf, noteOccupant, openSlot, vacate } from './slot.ts';
import { prepareSurroundings } from './surroundings.ts';

/** Where a job runs. The clone must have the commit. */
export interface Workplace {
  home: Home;
  /** The folder of the clone: `build` or `build-<name>`, in the home. */
  clone: string;
  /** From 1. No two builds in a home may have the same at once. */
  slot: number;
}

/** Builds one commit in a pristine work tree. The same code serves a cycle, a worker and `reproduce`. */
export async function runJob(
  job: Job,
  workplace: Workplace,
  destination: Destination,
  signal: AbortSignal,
): Promise<Built> {
  let run = await runOnce(job, workplace, destination, signal);
  if (run.killedFromOutside) {
    await removeTree(destination.folder);
    run = await runOnce(job, workplace, destination, signal);
  }
  const { killedFromOutside: _, ...built } = run;
  return built;
}

async function runOnce(
  job: Job,
  workplace: Workplace,
  destination: Destination,
  signal: AbortSignal,
): Promise<Built & StepsResult> {
  const { home } = workplace;
  const { record } = job;
  const startedAt = Date.now();
  const slotFolder = openSlot(home, workplace.slot);
  const tree = await openTree(workplace, record.commit, signal);
  const secrets = [...job.secrets, ...job.secretNames.flatMap((name) => process.env[name] || [])];
  const logOptions = { secrets, limit: job.logLimit, scratch: slotFolder };

  const ended = await withLog(destination.log, logOptions, async (log) => {
    const keep = record.pristine ? [] : job.keep;
    // The dependencies' files are copied while git works.
    const [checkedOut, prepared] = await Promise.allSettled([
      checkOut(tree, record.commit, { keep, timeoutMs: job.fetchTimeoutMs }),
      prepareSurroundings(job, home, slotFolder, tree.folder),
    ]);
    if (prepared.status === 'rejected') throw prepared.reason;
    const surroundings = prepared.value;
    if (checkedOut.status === 'rejected') {
      await surroundings.installRoot.release();
      return skipUnavailable(checkedOut.reason, log);
    }
    const outputFolder = destination.folder;
    const stage = {
      job,
      home,
      tree: tree.folder,
      slotFolder,
      surroundings,
      log,
      logOptions,
      outputFolder,
      signal,
    };
    const occupant = { tree: tree.folder, commit: record.commit };
    try {
      noteOccupant(slotFolder, occupant);
      const result = await runSteps(stage);
      const roots = [tree.folder, surroundings.installRoot.path, slotFolder, home.root];
      return { ...result, artifacts: gatherOutput(stage, result), roots };
    } finally {
      await vacate(slotFolder, occupant);
      await surroundings.installRoot.release();
    }
  });
  return { ...ended, record, startedAt, endedAt: Date.now() };
}

function skipUnavailable(error: unknown, log: LogFile) {
  if (!(error instanceof Unavailable)) throw error;
  const reason = 'this commit cannot be checked out';
  log.note(`${reason}: ${error.message}`);
  return { outcome: 'skip' as const, reason, namedTests: [], artifacts: [], roots: [] };
}

async function openTree(
  { home, clone: folder, slot }: Workplace,
  commit: string,
  signal: AbortSignal,
): Promise<Clone> {
  const clone = await openClone(folder, signal);
  const claims = claimsOf(home);
  const tree =
    slot === 1 ? clone : await openLinkedTree(clone, workTreeOf(folder, slot), commit, claims);
  await refuseWorkingClone(tree);
  return tree;
}

function gatherOutput(stage: Stage, { outcome }: StepsResult) {
  const { job, tree, surroundings, log, outputFolder } = stage;
  const { secrets } = stage.logOptions;
  const refusal = handOverTestReport(surroundings.testReport, outputFolder, secrets);
  if (refusal) log.note(refusal);
  if (outcome !== 'pass') return [];
  if (job.installs) surroundings.installRoot.saveTo(join(outputFolder, OUTPUT.installed));
  return collectArtifacts({
    tree,
    packageRoot: surroundings.packageRoot,
    rules: job.record.artifacts,
    secrets,
    folder: join(outputFolder, OUTPUT.artifacts),
    note: (text) => log.note(text),
  });
}
