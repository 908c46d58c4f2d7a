import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { CannotRun } from '../host/errors.ts';
import type { Clone } from './open-repository.ts';
import type { Remote } from './remotes.ts';
import { resolveCommits } from './resolve.ts';
import { git } from './run-git.ts';

export interface CloneOptions {
  timeoutMs?: number;
  signal?: AbortSignal;
  /** Leave the work tree empty. */
  noCheckout?: boolean;
}

/** Clones `url` into `folder`, which appears whole or not at all. A relative path starts beside it. */
export async function makeClone(url: string, folder: string, options: CloneOptions = {}) {
  const { timeoutMs, signal, noCheckout } = options;
  const draft = `${folder}.cloning`;
  const flags = ['--quiet', '--origin=origin', '--template=', ...(noCheckout ? ['-n'] : [])];
  fs.rmSync(draft, { recursive: true, force: true });
  try {
    await git({ folder: dirname(folder), signal }, ['clone', ...flags, '--', url, draft], {
      timeoutMs,
    });
    fs.renameSync(draft, folder);
  } finally {
    fs.rmSync(draft, { recursive: true, force: true });
  }
}

/** A clone that borrows another's objects, and has its tags and its origin: a build may ask for both. */
export async function makeScratchClone(
  from: Clone,
  remotes: Remote[],
  folder: string,
  commit: string,
) {
  if ((await resolveCommits(from, [commit])).size === 0) {
    throw new CannotRun(`the commit ${commit} is no longer in the clone; fetch it there first`);
  }
  const flags = ['--quiet', '--shared', '--no-checkout', '--origin=origin', '--template='];
  await git({ folder: dirname(folder) }, ['clone', ...flags, '--', from.folder, folder]);
  const clone = { folder, gitDir: join(folder, '.git') };
  // A shallow clone lends nothing, and gives only what its own branches reach.
  await git(clone, ['fetch', '--quiet', '--update-shallow', '--no-auto-gc', 'origin', commit]);
  if (remotes[0]) await git(clone, ['remote', 'set-url', '--', 'origin', remotes[0].url]);
}
