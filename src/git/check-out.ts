import fs from 'node:fs';
import { join, relative } from 'node:path';
import { unlessMissing } from '../host/errors.ts';
import { removeTree, walkFolders } from '../host/remove-tree.ts';
import { runInShell } from '../host/resident-shell.ts';
import { shellQuote } from '../host/shell-quote.ts';
import { unattendedEnvironment } from './environment.ts';
import type { Clone } from './open-repository.ts';
import { flagsFor, GitFailure, git, LOCAL_LIMIT_MS } from './run-git.ts';
import { clearingLocks } from './stale-locks.ts';
import { listSubmodules, updateSubmodules } from './submodules.ts';

/** This commit cannot be checked out, though others can. The message says why. */
export class Unavailable extends Error {}

export interface CheckOutOptions {
  /** Patterns, as in .gitignore, of untracked files that stay. */
  keep: readonly string[];
  /** For what may use the network: submodules and LFS objects. */
  timeoutMs: number;
}

// What git says when the fault lies with the host or the network; a retry can mend those.
const HOST_FAULT =
  /No space left|quota exceeded|Read-only file system|Input\/output error|Cannot allocate|Could not resolve|no such host|Failed to connect|Connection (refused|reset|timed out|closed)|i\/o timeout|unreachable|Authentication failed|could not read (Username|Password)|Permission denied|Host key|returned error: (429|5)|git-lfs.*not found/i;
// ... and when something that this commit needs is gone, or it cannot exist on this file system.
const GONE =
  /did not contain|not our ref|unadvertised object|Unable to find .*revision|No url found for submodule|repository .*(not found|does not exist)|does not appear to be a git repository|transport '.*' not allowed|smudge filter .* failed|external filter .* failed|Smudge error|invalid path|File name too long|reference is not a tree|unable to read (tree|sha1)|bad config line .*gitmodules/i;

/** The state of each work tree's index as the last checkout left it. */
const indexStamps = new Map<string, string>();

/** Makes the tree hold `commit` and nothing else. Files that do not change keep their mtime. */
export async function checkOut(tree: Clone, commit: string, options: CheckOutOptions) {
  try {
    await checkOutOnce(tree, commit, options).catch(async (error) => {
      if (!(error instanceof GitFailure) || error.ran.timedOut || HOST_FAULT.test(error.message))
        throw error;
      await emptyTree(tree, !GONE.test(error.message));
      await checkOutOnce(tree, commit, options);
    });
  } catch (error) {
    if (!(error instanceof GitFailure)) throw error;
    const { stderr, timedOut } = error.ran;
    throw GONE.test(stderr) && !HOST_FAULT.test(stderr) && !timedOut
      ? new Unavailable(error.message)
      : error;
  }
}

async function checkOutOnce(tree: Clone, commit: string, { keep, timeoutMs }: CheckOutOptions) {
  const nested = unlockFolders(tree.folder);
  await forgetHiddenEdits(tree);
  const args = ['checkout', '--quiet', '--force', '--detach', commit, '--'];
  const clean = ['clean', '-ffdxq', ...keep.map((pattern) => `--exclude=${pattern}`)];
  await clearingLocks(tree.gitDir, () => gitInTurn(tree, [args, clean]));
  const hasSubmodules = fs.existsSync(join(tree.folder, '.gitmodules'));
  if (hasSubmodules) await updateSubmodules(tree, clean, timeoutMs);
  if (nested.length > 0) await removeNestedRepositories(tree, nested, hasSubmodules);
  indexStamps.set(tree.folder, stampOfIndex(tree));
}

/** Runs git commands one after another, as far as they succeed. */
async function gitInTurn(tree: Clone, commands: string[][]): Promise<void> {
  const line = commands
    .map((args) => ['git', '-C', tree.folder, ...flagsFor(tree), ...args].map(shellQuote).join(' '))
    .join(' && ');
  const options = { env: unattendedEnvironment(), timeoutMs: LOCAL_LIMIT_MS, signal: tree.signal };
  const ran = await runInShell(line, options);
  if (ran.exitCode !== 0) throw new GitFailure('checkout', ran, LOCAL_LIMIT_MS);
}

/** Undoes read-only folders, which git can neither clean nor write to. Returns each inner `.git`. */
function unlockFolders(folder: string): string[] {
  const nested: string[] = [];
  walkFolders(folder, (path, name) => {
    if (name === '.git') nested.push(relative(folder, path.toString()));
    return name !== '.git';
  });
  return nested.filter((path) => path !== '.git');
}

/** `git clean` passes over a `.git` inside a tracked folder. */
async function removeNestedRepositories(tree: Clone, nested: string[], hasSubmodules: boolean) {
  const submodules = hasSubmodules ? await listSubmodules(tree) : [];
  for (const path of nested) {
    const folder = path.slice(0, -'/.git'.length);
    if (submodules.includes(folder) || !fs.existsSync(join(tree.folder, path))) continue;
    // The checkout may have put a link where the folder was, and what it leads to is not ours.
    const real = fs.realpathSync(join(tree.folder, folder));
    if (real !== join(fs.realpathSync(tree.folder), folder)) continue;
    // An untracked one that is still here was kept on purpose.
    const tracked = await git(tree, ['--literal-pathspecs', 'ls-files', '--', folder]);
    if (tracked !== '') await removeTree(join(tree.folder, path));
  }
}

function stampOfIndex(tree: Clone): string {
  const stats = unlessMissing(() => fs.statSync(join(tree.gitDir, 'index')));
  return `${stats?.ino} ${stats?.mtimeMs} ${stats?.size}`;
}

/** An edit to a file marked assume-unchanged or skip-worktree would outlive a forced checkout. */
async function forgetHiddenEdits(tree: Clone): Promise<void> {
  if (indexStamps.get(tree.folder) === stampOfIndex(tree)) return;
  if (/^(S|[a-z]) /m.test(await git(tree, ['ls-files', '-v']))) {
    fs.rmSync(join(tree.gitDir, 'index'), { force: true });
  }
}

/** The last resort, for a damaged index or submodule: start from nothing. */
async function emptyTree(tree: Clone, withSubmoduleClones: boolean): Promise<void> {
  for (const name of fs.readdirSync(tree.folder)) {
    if (name !== '.git') await removeTree(join(tree.folder, name));
  }
  await removeTree(join(tree.gitDir, 'index'));
  if (withSubmoduleClones) await removeTree(join(tree.gitDir, 'modules'));
}
