import fs from 'node:fs';
import { basename, join } from 'node:path';
import { ensureFileSync } from 'fs-extra/esm';
import { CannotRun, unlessMissing } from '../host/errors.ts';
import { removeTree } from '../host/remove-tree.ts';
import { type Clone, gitDirOf } from './open-repository.ts';
import { git } from './run-git.ts';
import { makeInTurn } from './tree-making.ts';

/**
 * A further work tree on the clone's objects, made anew if its `.git` is damaged. `claims` is a
 * private folder that notes which trees firstbad made: it erases no other.
 */
export async function openLinkedTree(clone: Clone, folder: string, commit: string, claims: string) {
  if (!isLinked(clone, folder)) await makeInTurn(() => makeTree(clone, folder, commit, claims));
  return { folder, gitDir: gitDirOf(folder) as string, signal: clone.signal };
}

function isLinked(clone: Clone, folder: string): boolean {
  try {
    const gitDir = fs.realpathSync(gitDirOf(folder) ?? '');
    const backLink = fs.readFileSync(join(gitDir, 'gitdir'), 'utf8').trim();
    return (
      gitDir.startsWith(join(fs.realpathSync(clone.gitDir), 'worktrees')) &&
      backLink === join(fs.realpathSync(folder), '.git') &&
      fs.existsSync(join(gitDir, 'commondir'))
    );
  } catch {
    return false;
  }
}

async function makeTree(clone: Clone, folder: string, commit: string, claims: string) {
  const name = basename(folder);
  const claim = join(claims, name);
  if (!fs.existsSync(claim) && !isEmptyOrOurs(folder)) {
    throw new CannotRun(`${name}/ is needed as a work tree, but holds other files; move it away`);
  }
  ensureFileSync(claim);
  await removeTree(folder);
  const own = { folder: clone.folder, gitDir: clone.gitDir };
  await git(own, ['worktree', 'prune']);
  await git(own, ['worktree', 'add', '-ff', '--detach', '--no-checkout', folder, commit]);
}

function isEmptyOrOurs(folder: string): boolean {
  const entries = unlessMissing(() => fs.readdirSync(folder, { withFileTypes: true })) ?? [];
  if (!entries.some((entry) => entry.name === '.git' && entry.isFile()))
    return entries.length === 0;
  return fs.readFileSync(join(folder, '.git'), 'utf8').includes(`/worktrees/${basename(folder)}`);
}
