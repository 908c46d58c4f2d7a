import fs from 'node:fs';
import { dirname } from 'node:path';
import { codeOf } from './errors.ts';

/**
 * Makes a folder and those above it, for any path that a user gave. Node's own `recursive` spins
 * for ever, deaf to signals, where a folder exists but answers that it does not, as /proc does.
 */
export function makeFolder(folder: string, mode?: number): void {
  if (!fs.existsSync(dirname(folder)) && dirname(folder) !== folder)
    makeFolder(dirname(folder), mode);
  try {
    fs.mkdirSync(folder, { mode });
  } catch (cause) {
    const code = codeOf(cause);
    if (code === 'EEXIST' && fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return;
    const message = `cannot make the folder ${folder} (${code}); choose a place where you can write`;
    throw Object.assign(new Error(message, { cause }), { code });
  }
}
