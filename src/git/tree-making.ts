// While git adds a work tree, that tree has no valid HEAD, and other git commands stumble over it.
import { GitFailure } from './run-git.ts';

let lastTurn: Promise<unknown> = Promise.resolve();

/** One at a time: `worktree prune` removes what another `worktree add` has half made. */
export function makeInTurn(make: () => Promise<void>): Promise<void> {
  const made = lastTurn.then(make);
  lastTurn = made.catch(() => {});
  return made;
}

/**
 * For a command that reads the HEAD of every work tree, as `fetch`, `gc` and `--all` do. It is
 * repeated if a tree got in its way. Were it to take a turn, a slow remote would hold up builds.
 */
export async function besideNewTrees<T>(command: () => Promise<T>): Promise<T> {
  for (;;) {
    const before = lastTurn;
    await before;
    try {
      return await command();
    } catch (error) {
      if (lastTurn === before || !(error instanceof GitFailure) || error.ran.timedOut) throw error;
    }
  }
}
