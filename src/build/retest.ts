import { dirname, join, resolve } from 'node:path';
import type { Home } from '../config/home.ts';
import { readUserFile } from '../host/text-file.ts';
import { mendScript, sumOfScript } from './script.ts';

// Half of macOS's limit for a command line and its environment, and under Linux's for one word.
const MOST_ARGUMENT_BYTES = 120_000;
// Each word also takes a pointer and a NUL.
const BYTES_PER_ARGUMENT = 9;

/** The script that runs only some tests. It lies beside that of the build. */
export interface RetestScript {
  name: string;
  /** Both are missing where the repository has the scripts: a commit may then lack this one. */
  sha256?: string;
  bytes?: Buffer;
}

export const retestBeside = (script: string) => join(dirname(script), 'retest.sh');

/** Undefined where there is none. An empty one would pass every test, and counts as none. */
export function readRetestScript(home: Home, script: string): RetestScript | undefined {
  const name = retestBeside(script);
  const bytes = readUserFile(resolve(home.root, name), name);
  if (!bytes || mendScript(bytes).toString('latin1').trim() === '') return undefined;
  return { name, sha256: sumOfScript(bytes), bytes };
}

/** The first of these ids that one command line can carry. */
export function idsThatFit(ids: readonly string[]): string[] {
  let room = MOST_ARGUMENT_BYTES;
  return ids.filter((id) => {
    const size = Buffer.byteLength(id) + BYTES_PER_ARGUMENT;
    if (size > room || id.includes('\0')) return false;
    room -= size;
    return true;
  });
}
