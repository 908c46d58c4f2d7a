import { setTimeout as sleep } from 'node:timers/promises';
import { CannotRun } from '../../host/errors.ts';
import { shellQuote } from '../../host/shell-quote.ts';
import type { ScratchBuild } from '../scratch-home.ts';
import type { Inquiry } from './inquiry.ts';
import type { Journal } from './journal.ts';
import { look, type Outlook } from './look.ts';
import { isTimed } from './measure.ts';
import { didNotStart, type Run, type Runner } from './run.ts';

const BUSY_POLL_MS = 500;

export interface Progress {
  /** `ended` are the runs since the last call. */
  onLook(ended: Run[], outlook: Outlook): void;
  onNote(text: string): void;
}

export interface Driving extends Progress {
  build: ReturnType<Runner['open']>;
  journal: Journal;
  jobs: number;
  signal: AbortSignal;
}

interface Flight {
  commit: string;
  cancel: AbortController;
  done: Promise<void>;
}

/** Builds what the search asks for, up to `jobs` at once, until it has a verdict. */
export async function drive(inquiry: Inquiry, driving: Driving): Promise<Outlook> {
  const { jobs, signal, journal } = driving;
  const flights = new Map<number, Flight>();
  const faults: unknown[] = [];
  const ended: Run[] = [];
  const start = (commit: string) => {
    let slot = 1;
    while (flights.has(slot)) slot++;
    const cancel = new AbortController();
    inquiry.running.add(commit);
    const done = buildInQuiet(inquiry, driving, commit, slot, cancel.signal)
      .then((built) => void ended.push(journal.add(built)))
      .catch((error) => void (cancel.signal.aborted || faults.push(error)))
      .finally(() => {
        flights.delete(slot);
        inquiry.running.delete(commit);
      });
    flights.set(slot, { commit, cancel, done });
  };
  const cancelAll = () => {
    for (const { cancel } of flights.values()) cancel.abort();
  };
  signal.addEventListener('abort', cancelAll);
  try {
    for (;;) {
      signal.throwIfAborted();
      if (faults.length > 0) throw faults[0];
      const news = ended.splice(0);
      for (const run of news) inquiry.add(run);
      refuseWhatCannotStart(inquiry);
      const outlook = await look(inquiry, jobs - flights.size);
      // A run that ended during the look would make its probes stale.
      const isStale = ended.length > 0 || signal.aborted;
      if (!isStale) {
        for (const { commit, cancel } of flights.values())
          if (!outlook.awaited.includes(commit)) cancel.abort();
        for (const commit of outlook.probes) start(commit);
      }
      driving.onLook(news, outlook);
      if (isStale) continue;
      if (outlook.verdict.kind !== 'searching') return outlook;
      if (flights.size === 0) throw new Error('the search wants no build, and has no verdict');
      await Promise.race([...flights.values()].map(({ done }) => done));
    }
  } finally {
    signal.removeEventListener('abort', cancelAll);
    cancelAll();
    await Promise.all([...flights.values()].map(({ done }) => done));
  }
}

/** A timing waits for the home's own builds, and does not count if one began meanwhile. */
async function buildInQuiet(
  inquiry: Inquiry,
  { build, onNote }: Driving,
  commit: string,
  slot: number,
  signal: AbortSignal,
): Promise<ScratchBuild> {
  const isBusy = () =>
    inquiry.asked.measure !== undefined && isTimed(inquiry) && inquiry.runner.known?.isBusy();
  if (isBusy()) onNote("Waiting for the cycle's builds to end, which would disturb a timing.");
  while (isBusy()) await sleep(BUSY_POLL_MS, undefined, { signal });
  const built = await build(commit, slot, signal);
  return isBusy() ? { ...built, shared: true } : built;
}

/** The newer end alone may lack the command: that can be the very failure. */
function refuseWhatCannotStart(inquiry: Inquiry): void {
  const { runner, range, asked, explanations } = inquiry;
  const { newer, older } = range.ends;
  if (!runner.program) return;
  const [atNewer, atOlder] = [newer, older].map((id) => inquiry.runsOf(id).find(didNotStart));
  const mayBeFailure = older && !asked.isFix && asked.measure === undefined;
  const run = atOlder ?? (mayBeFailure ? undefined : atNewer);
  if (!run) return;
  const said = explanations.of(run).errorLines.map(({ text }) => `\n  ${text}`);
  const remedy =
    atNewer || inquiry.runsOf(newer).length === 0
      ? 'Check its name and its run bit. Each commit is checked out afresh; --with PATH adds a file or folder of yours.'
      : 'If that commit is older than your script, add the script with --with PATH.';
  throw new CannotRun(
    `cannot start ${shellQuote(runner.program)} at ${run.commit.slice(0, 7)} (exit code ${run.exitCode}):${said.join('')}\n${remedy}`,
  );
}
