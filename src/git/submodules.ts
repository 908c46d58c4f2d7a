import { shellQuote } from '../host/shell-quote.ts';
import type { Clone } from './open-repository.ts';
import { isLocalUrl, listRemotes } from './remotes.ts';
import { GitFailure, git, linesOf } from './run-git.ts';
import { clearingLocks } from './stale-locks.ts';

/** Gives each submodule, at any depth, the commit that the tree records for it and nothing else. */
export async function updateSubmodules(tree: Clone, clean: string[], timeoutMs: number) {
  // Git refuses local paths for submodules, lest a stranger's commit read local repositories.
  // A project that itself comes from a local path has its submodules there too.
  const [origin] = await listRemotes(tree);
  const local = !origin || isLocalUrl(origin.url) ? ['-c', 'protocol.file.allow=always'] : [];
  const submodule = (...args: string[]) =>
    clearingLocks(tree.gitDir, () =>
      git(tree, [...local, 'submodule', '--quiet', ...args], { timeoutMs }),
    );
  const update = async () => {
    await submodule('sync', '--recursive');
    await submodule('update', '--init', '--recursive', '--force', '--checkout');
  };
  await update().catch((error) => {
    // A clone kept from another commit has the old address until it is checked out and synced.
    if (!(error instanceof GitFailure) || error.ran.timedOut) throw error;
    return update();
  });
  await submodule('foreach', '--recursive', ['git', ...clean].map(shellQuote).join(' '));
}

export async function listSubmodules(tree: Clone): Promise<string[]> {
  const script = 'printf "%s\\n" "$displaypath"';
  return linesOf(await git(tree, ['submodule', '--quiet', 'foreach', '--recursive', script]));
}
