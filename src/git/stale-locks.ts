import fs from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { unlessMissing } from '../host/errors.ts';
import { GitFailure } from './run-git.ts';

// Git names one lock at a time in some failures: the index, HEAD, packed-refs, a ref.
const ROUNDS = 20;

/** Runs a git command, removing each lock file that stops it. Only for the holder of the home's lock. */
export async function clearingLocks<T>(gitDir: string, command: () => Promise<T>): Promise<T> {
  for (let round = 1; ; round++) {
    try {
      return await command();
    } catch (error) {
      const locks = error instanceof GitFailure ? locksNamedIn(error.ran.stderr, gitDir) : [];
      if (locks.length === 0 || round === ROUNDS) throw error;
      for (const lock of locks) fs.rmSync(lock, { force: true });
    }
  }
}

function locksNamedIn(message: string, gitDir: string): string[] {
  const places = [gitDir, fs.realpathSync(gitDir)];
  const named = /Unable to create '(.+\.lock)': File exists|lock config file (.+): File exists/g;
  return [...message.matchAll(named)]
    .map(([, lock, config]) => resolve(lock ?? `${config}.lock`))
    .filter((path) => places.some((place) => path.startsWith(place + sep)));
}

/** Removes what a git that was killed leaves behind and never mends by itself. */
export function clearRemains(gitDir: string): void {
  for (const name of unlessMissing(() => fs.readdirSync(join(gitDir, 'worktrees'))) ?? []) {
    const folder = join(gitDir, 'worktrees', name);
    // A half-made work tree has no valid HEAD, and every later fetch stumbles over it.
    const reason = unlessMissing(() => fs.readFileSync(join(folder, 'locked'), 'utf8'));
    if (reason === '' || reason?.startsWith('initializing')) fs.rmSync(folder, { recursive: true });
  }
  fs.rmSync(join(gitDir, 'packed-refs.new'), { force: true });
  removeLocks(gitDir);
}

function removeLocks(folder: string): void {
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isFile() && entry.name.endsWith('.lock')) fs.rmSync(path);
    else if (entry.isDirectory() && !path.endsWith('/objects')) removeLocks(path);
  }
}
