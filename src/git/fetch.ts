import { Trouble } from '../host/errors.ts';
import type { Clone } from './open-repository.ts';
import type { Remote } from './remotes.ts';
import { GitFailure, git, linesOf } from './run-git.ts';
import { clearingLocks } from './stale-locks.ts';
import { besideNewTrees } from './tree-making.ts';

// Not --quiet: it also hides why a ref could not be updated.
const FETCH = [
  ...['fetch', '--force', '--prune', '--tags'],
  ...['--no-recurse-submodules', '--no-auto-gc', '--no-write-fetch-head'],
];

/** Makes the clone's branches and tags those of its remotes. One that is down holds up no other. */
export async function fetchRemotes(clone: Clone, remotes: Remote[], timeoutMs: number) {
  // With several remotes, each would prune the tags of the others.
  const pruning = remotes.length === 1 ? ['--prune-tags'] : [];
  const failures: string[] = [];
  // The first remote comes last, so that its tag wins where two have the same name.
  for (const { name } of remotes.toReversed()) {
    const args = ['-c', 'fetch.pruneTags=false', ...FETCH, ...pruning, '--', name];
    try {
      await clearingLocks(clone.gitDir, () =>
        besideNewTrees(() => git(clone, args, { timeoutMs })),
      );
    } catch (error) {
      if (!(error instanceof GitFailure)) throw error;
      failures.push(`${name}: ${error.message}`);
    }
  }
  if (failures.length > 0) throw new Trouble(failures.join('\n'));
  if (remotes.length > 1) await pruneTags(clone, remotes, timeoutMs);
}

async function pruneTags(clone: Clone, remotes: Remote[], timeoutMs: number): Promise<void> {
  const gone = new Set(
    linesOf(await git(clone, ['for-each-ref', '--format=%(refname)', 'refs/tags'])),
  );
  for (const { name } of remotes) {
    const listing = await git(clone, ['ls-remote', '--tags', '--refs', '--', name], { timeoutMs });
    for (const line of linesOf(listing)) gone.delete(line.split('\t')[1] ?? '');
  }
  if (gone.size === 0) return;
  const input = [...gone].map((tag) => `delete ${tag}\0\0`).join('');
  await clearingLocks(clone.gitDir, () => git(clone, ['update-ref', '-z', '--stdin'], { input }));
}

/** Packs the clone when git thinks it due. Fetches leave that out, so that it counts against no limit. */
export async function collectGarbage(clone: Clone): Promise<void> {
  await besideNewTrees(() => git(clone, ['gc', '--auto', '--quiet']));
}
