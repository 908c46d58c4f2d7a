import fs from 'node:fs';
import { join, resolve } from 'node:path';
import example from '../../build.sh.example';
import { openClone } from '../git/open-repository.ts';
import { hideCredentials } from '../host/credentials.ts';
import { CannotRun } from '../host/errors.ts';
import { makeFolder } from '../host/make-folder.ts';
import { draftScript } from './draft-script.ts';
import { provideClone } from './provide-clone.ts';
import { provideShims } from './shims.ts';
import { readSourceTree } from './source-tree.ts';
import { writeIfMissing } from './write-if-missing.ts';

/**
 * Adds to a home what it lacks of build/, build.sh and the shims, and says what it added.
 * `needsEditing`: the project is of no known kind, so the new build.sh is only the example.
 */
export async function setUpHome(folder: string, url?: string) {
  const home = resolve(folder);
  const clone = join(home, 'build');
  if (url !== undefined) {
    makeFolder(home);
    if (await provideClone(clone, url)) console.log(`Cloned ${hideCredentials(url)} into build/`);
  } else if (!fs.existsSync(clone)) {
    throw new CannotRun('build/ is missing. Say which project to clone:\n  firstbad init URL');
  }
  const script = await draftScript(await readSourceTree(await openClone(clone)));
  const isNew = writeIfMissing(join(home, 'build.sh'), script?.text ?? example, 0o755);
  if (isNew && script) console.log(`Wrote build.sh for ${script.kind}`);
  else if (isNew)
    console.log('Wrote build.sh from the example: found no build system that it knows');
  provideShims(home);
  return { keptScript: !isNew, needsEditing: isNew && !script };
}

/** Before a cycle. Silent where nothing is missing, so that `./start URL` can stand in a crontab. */
export async function initHome(folder: string, url?: string): Promise<void> {
  const { needsEditing } = await setUpHome(folder, url);
  if (needsEditing) throw new CannotRun('put your commands into build.sh, then run ./start');
}
