import fs from 'node:fs';
import { join, resolve } from 'node:path';
import { NOBODY } from '../build/edit-commit.ts';
import { unattendedEnvironment } from '../git/environment.ts';
import { CannotRun, unlessMissing } from '../host/errors.ts';
import { runLimited } from '../host/run-limited.ts';
import type { UserClone } from './find-clone.ts';

// All else of the user's configuration counts, as it would for their own `git add`.
const WRITES_NOTHING = [
  'core.hooksPath=/dev/null',
  'core.fsmonitor=false',
  'core.splitIndex=false',
];

/**
 * A commit of what `git add --all` would take in somebody's clone, on top of its HEAD. Nothing is
 * written there: the index is a copy in `folder`, and new objects go to `folder/objects`.
 */
export async function snapshotWork(clone: UserClone, folder: string) {
  const [index, objects] = [join(folder, 'index'), join(folder, 'objects')];
  fs.mkdirSync(join(objects, 'info'), { recursive: true });
  fs.writeFileSync(join(objects, 'info/alternates'), `${resolve(clone.commonDir, 'objects')}\n`);
  // With its time, by which git tells whether an edit may hide behind an entry's unchanged stat.
  unlessMissing(() => fs.cpSync(join(clone.gitDir, 'index'), index, { preserveTimestamps: true }));
  const env = {
    ...unattendedEnvironment(),
    ...NOBODY,
    GIT_INDEX_FILE: index,
    GIT_OBJECT_DIRECTORY: objects,
  };
  const git = async (...args: string[]) => {
    const flags = WRITES_NOTHING.flatMap((setting) => ['-c', setting]);
    const options = { cwd: clone.folder, env, signal: clone.signal };
    const { exitCode, stdout, stderr } = await runLimited('git', [...flags, ...args], options);
    if (exitCode === 0) return stdout.toString().trim();
    throw new CannotRun(`cannot read the work in ${clone.folder}: ${stderr}`);
  };
  await git('add', '--all');
  const tree = await git('write-tree');
  const commit = await git('commit-tree', '--no-gpg-sign', '-p', 'HEAD', '-m', 'Work', tree);
  return { commit, objects, isClean: tree === (await git('rev-parse', 'HEAD^{tree}')) };
}
