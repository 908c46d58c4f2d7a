import fs from 'node:fs';
import { resolve } from 'node:path';
import { makeClone } from '../git/make-clone.ts';
import { openClone } from '../git/open-repository.ts';
import { isLocalUrl, listRemotes } from '../git/remotes.ts';
import { GitFailure } from '../git/run-git.ts';
import { hideCredentials } from '../host/credentials.ts';
import { BadValue, CannotRun, unlessMissing } from '../host/errors.ts';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];

/** Sees to it that `folder` is a clone of `spelling`, and says whether it had to be made. */
export async function provideClone(folder: string, spelling: string): Promise<boolean> {
  if (spelling.trim() === '') {
    throw new BadValue(
      "the URL is empty; give the address or the folder of the project's repository",
    );
  }
  // A relative path starts where the user typed it.
  const url = isPath(spelling) ? resolve(spelling) : spelling;
  const stats = unlessMissing(() => fs.lstatSync(folder));
  const isVacant = !stats || (stats.isDirectory() && fs.readdirSync(folder).length === 0);
  if (isVacant) await cloneUntilStopped(url, folder);
  else await refuseOtherProject(folder, url);
  return isVacant;
}

const isPath = (url: string) => isLocalUrl(url) && !url.startsWith('file://');

/** Git runs in a session of its own, which Ctrl-C does not reach. */
async function cloneUntilStopped(url: string, folder: string): Promise<void> {
  const stopping = new AbortController();
  const stop = () => stopping.abort(new CannotRun('stopped while cloning; nothing was kept'));
  const shown = hideCredentials(url);
  if (process.stderr.isTTY) console.error(`Cloning ${shown} ...`);
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  try {
    await makeClone(url, folder, { signal: stopping.signal });
  } catch (error) {
    if (!(error instanceof GitFailure)) throw error;
    throw new CannotRun(
      `cannot clone ${shown}. Check the address, and that git reaches it without a question:\n` +
        `firstbad types no password and accepts no host key.\n${error.message}`,
    );
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
  }
}

async function refuseOtherProject(folder: string, url: string): Promise<void> {
  const remotes = await listRemotes(await openClone(folder));
  const wanted = placeOf(url, folder);
  if (remotes.some((remote) => placeOf(remote.url, folder) === wanted)) return;
  const actual = remotes[0] ? `a clone of ${remotes[0].url}` : 'a repository with no remote';
  throw new CannotRun(
    hideCredentials(
      `build/ is ${actual} and not of ${url}\n` +
        'A home watches one project. Leave out the URL, or give the other a home of its own:\n' +
        '  firstbad -C NEW-FOLDER init URL\n' +
        'If the project has moved:\n  git -C build remote set-url origin URL',
    ),
  );
}

/** The same for all spellings that differ only in credentials, links or a closing `.git`. */
function placeOf(url: string, base: string): string {
  const path = isLocalUrl(url) && resolve(base, url.replace(/^file:\/\//, ''));
  const place = path
    ? (unlessMissing(() => fs.realpathSync(path)) ?? path)
    : url.replace(/(?<=:\/\/)[^/]*@/, '');
  return place.replace(/\/*(\.git)?\/*$/, '');
}
