import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { execa } from 'execa';
import { Trouble } from '../host/errors.ts';
import { endFamily, identify, markFor, type ProcessIdentity } from '../host/processes.ts';
import { openOutputPipe } from './output-pipe.ts';

// Time for a build to clean up after SIGTERM, before SIGKILL.
const GRACE_MS = 3000;
// After the exit, time for `tee` and the like to pass on the last output.
const FLUSH_MS = 250;

export interface CommandOptions {
  cwd: string;
  env: NodeJS.ProcessEnv;
  nice: number;
  timeoutMs: number;
  signal: AbortSignal;
  /** A private folder, for one command at a time. */
  scratch: string;
  onStart(leader: ProcessIdentity): void;
  onOutput(chunk: Uint8Array): void;
}

export interface Ending {
  exitCode?: number;
  /** The signal that killed it. */
  signal?: string;
  timedOut: boolean;
}

/** Runs a command in a process group of its own, and ends all that it leaves running. */
export async function runCommand(command: string[], options: CommandOptions): Promise<Ending> {
  const { reader, writeEnd, closed } = await openOutputPipe(options.scratch);
  const token = randomBytes(8).toString('hex');
  const [file = '', ...args] =
    options.nice > 0 ? ['nice', '-n', `${options.nice}`, ...command] : command;
  // Any descriptor will do, though the library's types list only the first few.
  const output = writeEnd as 3;
  const child = execa(file, args, {
    cwd: options.cwd,
    env: { ...options.env, ...markFor(token) },
    extendEnv: false,
    stdio: ['ignore', output, output],
    detached: true,
    buffer: false,
    reject: false,
  });
  fs.closeSync(writeEnd);
  if (child.pid === undefined) {
    reader.destroy();
    throw new Trouble(`cannot start the build: ${(await child).originalMessage}`);
  }

  const leader = identify(child.pid);
  // A quick build has ended already, and shows no start.
  const since = leader.started || identify(process.pid).started;
  const family = { token, group: child.pid, since };
  let fault: unknown;
  let ending: Promise<void> | undefined;
  const end = () => {
    ending ??= endFamily(family, GRACE_MS);
  };
  const guarded = (step: () => void) => {
    try {
      if (!fault) step();
    } catch (error) {
      fault = error;
      end();
    }
  };
  let timedOut = false;
  const timer = setTimeout(() => {
    timedOut = true;
    end();
  }, options.timeoutMs);
  options.signal.addEventListener('abort', end);
  if (options.signal.aborted) end();
  guarded(() => options.onStart(leader));
  reader.on('data', (chunk) => guarded(() => options.onOutput(chunk)));

  // Wait for exit, not for the pipe: a daemon left by the build can hold it for ever.
  const { exitCode, signal } = await child;
  clearTimeout(timer);
  options.signal.removeEventListener('abort', end);
  await atMost(closed, FLUSH_MS);
  await (ending ?? endFamily(family, GRACE_MS));
  await atMost(closed, FLUSH_MS);
  reader.destroy();
  options.signal.throwIfAborted();
  if (fault) throw fault;
  return { exitCode, signal, timedOut };
}

function atMost(event: Promise<void>, ms: number): Promise<void> {
  return new Promise((resolve) => {
    // If this process was busy meanwhile, what waits in the pipe is read before the time is up.
    const timer = setTimeout(() => setImmediate(resolve), ms);
    event.then(() => resolve(clearTimeout(timer)));
  });
}
