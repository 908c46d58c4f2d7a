import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { OUTPUT } from '../../build/job.ts';
import { digest } from '../../host/digest.ts';
import { unlessMissing } from '../../host/errors.ts';
import { createBuildReader } from '../../logs/read-build.ts';
import type { Reading } from '../../logs/reading.ts';
import { readResults } from '../../results/read-files.ts';
import { readLog } from '../../results/read-log.ts';
import type { ScratchBuild } from '../scratch-home.ts';
import type { Run, RunFacts } from './run.ts';

const FORMAT = 1;

interface Entry extends RunFacts {
  log: string;
  roots: string[];
}

/** The runs of a search so far, outside the user's files. The search is derived from them. */
export class Journal {
  readonly #folder: string;
  readonly #file: string;
  readonly #spent: string;
  readonly #entries: Entry[] = [];

  /** `question` is all that decides how a run ends, and the ends as they were typed. */
  constructor(cache: string, question: unknown) {
    this.#folder = join(cache, `bisect-${digest([FORMAT, question])}`);
    this.#file = join(this.#folder, 'runs');
    this.#spent = join(this.#folder, 'spent');
  }

  /** The runs of a search that was interrupted, or that used up a smaller budget. */
  takeUp(budget: number): Run[] {
    const read = (file: string) => unlessMissing(() => fs.readFileSync(file, 'utf8'));
    if (Number(read(this.#spent)) >= budget) this.close();
    fs.rmSync(this.#spent, { force: true });
    for (const line of read(this.#file)?.split('\n') ?? []) {
      try {
        const entry: Entry = JSON.parse(line);
        if (fs.existsSync(entry.log)) this.#entries.push(entry);
      } catch {
        // A kill cut it short.
      }
    }
    return this.#entries.map(runOf);
  }

  /** Takes the build's log and test results along. */
  add({ record: { commit }, destination, ...built }: ScratchBuild): Run {
    const { outcome, startedAt, endedAt, exitCode, reason, metrics, shared, roots } = built;
    const log = join(this.#folder, `${commit.slice(0, 7)}-${randomBytes(3).toString('hex')}.log`);
    fs.mkdirSync(this.#folder, { recursive: true });
    fs.renameSync(destination.log, log);
    unlessMissing(() => fs.renameSync(join(destination.folder, OUTPUT.testReport), reportOf(log)));
    const facts = { commit, outcome, startedAt, endedAt, exitCode, reason, metrics, shared };
    const entry = { ...facts, log, roots };
    fs.appendFileSync(this.#file, `\n${JSON.stringify(entry)}`);
    this.#entries.push(entry);
    return runOf(entry);
  }

  /** The search has ended for want of builds, and may go on with more. */
  suspend(budget: number): void {
    unlessMissing(() => fs.writeFileSync(this.#spent, `${budget}`));
  }

  /** The search has ended: to ask again is to start again. One log may stay, for the user. */
  close(kept?: string): void {
    // Only its own logs: the same question may be under way in another terminal.
    const logs = this.#entries.splice(0).map(({ log }) => log);
    const files = logs.flatMap((log) => (log === kept ? reportOf(log) : [log, reportOf(log)]));
    for (const file of [this.#file, this.#spent, ...files]) fs.rmSync(file, { force: true });
    if (unlessMissing(() => fs.readdirSync(this.#folder))?.length === 0) fs.rmdirSync(this.#folder);
  }
}

const reportOf = (log: string) => log.replace(/log$/, 'results');

function runOf({ roots, ...facts }: Entry): Run {
  let reading: Reading | undefined;
  const { log, outcome, exitCode } = facts;
  const read = () => {
    const report = fs.existsSync(reportOf(log)) ? readResults(reportOf(log)) : undefined;
    const known = { hasFailed: outcome !== 'pass', exitCode, roots, results: report && [report] };
    return readLog(log, createBuildReader(known));
  };
  return { ...facts, isOwn: true, read: () => (reading ??= read()) };
}
