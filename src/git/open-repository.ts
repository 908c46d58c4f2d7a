import fs from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { CannotRun, unlessMissing } from '../host/errors.ts';
import { GitFailure, git, type Repository } from './run-git.ts';

export interface Clone extends Repository {
  gitDir: string;
}

/** The git folder of a work tree: its `.git`, or what that file points to. */
export function gitDirOf(folder: string): string | undefined {
  const dotGit = join(folder, '.git');
  const stats = unlessMissing(() => fs.statSync(dotGit));
  const pointer = stats?.isFile() && /^gitdir: ([^\0\n]+)/.exec(fs.readFileSync(dotGit, 'utf8'));
  const gitDir = pointer ? resolve(folder, pointer[1] as string) : dotGit;
  return fs.existsSync(join(gitDir, 'HEAD')) ? gitDir : undefined;
}

export async function openClone(folder: string, signal?: AbortSignal): Promise<Clone> {
  const name = basename(folder);
  const stats = unlessMissing(() => fs.statSync(folder));
  if (!stats) {
    throw new CannotRun(`${name}/ is missing. Clone your project there:\n  git clone URL ${name}`);
  }
  const gitDir = gitDirOf(folder);
  if (!gitDir) {
    throw new CannotRun(
      `${name}/ is not a git clone. Move it away and clone your project there:\n` +
        `  mv ${name} ${name}-old\n  git clone URL ${name}`,
    );
  }
  const user = process.geteuid?.();
  if (stats.uid !== user || fs.statSync(gitDir).uid !== user) await checkOwner(folder, signal);
  return { folder, gitDir, signal };
}

/** Git checks the owner only of a repository that it finds by itself. */
async function checkOwner(folder: string, signal?: AbortSignal): Promise<void> {
  const env = { GIT_CEILING_DIRECTORIES: dirname(fs.realpathSync(folder)) };
  try {
    await git({ folder, signal }, ['rev-parse', '--git-dir'], { env });
  } catch (error) {
    if (!(error instanceof GitFailure)) throw error;
    throw new CannotRun(`${basename(folder)}/ belongs to another user.\n${error.ran.stderr}`);
  }
}

async function isOnBranch(tree: Clone): Promise<boolean> {
  const head = fs.readFileSync(join(tree.gitDir, 'HEAD'), 'utf8');
  // With the reftable format the file is a stub, and only git knows.
  if (!head.includes('refs/heads/.invalid')) return head.startsWith('ref:');
  return (await git(tree, ['branch', '--show-current'])).trim() !== '';
}

/** Firstbad leaves its work trees detached, so one on a branch with changes is somebody's own. */
export async function refuseWorkingClone(clone: Clone): Promise<void> {
  if (!(await isOnBranch(clone))) return;
  // After `git clone --no-checkout` every file counts as deleted, yet nothing can be lost.
  if (fs.readdirSync(clone.folder).length === 1) return;
  const status = ['--no-optional-locks', 'status', '--porcelain', '--untracked-files=normal'];
  if ((await git(clone, [...status, '--ignore-submodules=none'])) === '') return;
  const name = basename(clone.folder);
  throw new CannotRun(
    `${name}/ is on a branch and has uncommitted changes, which a build would erase.\n` +
      `Commit or stash them, or give firstbad a clone of its own:\n` +
      `  mv ${name} ${name}-mine\n  git clone URL ${name}\n` +
      `If they may be erased:\n  git -C ${name} checkout --detach`,
  );
}

/** Undoes a `git checkout BRANCH` by a build, after which its tree would look like somebody's own. */
export async function detachHead(folder: string, commit: string): Promise<void> {
  const gitDir = gitDirOf(folder);
  if (gitDir && (await isOnBranch({ folder, gitDir }))) {
    await git({ folder, gitDir }, ['update-ref', '--no-deref', 'HEAD', commit]);
  }
}
