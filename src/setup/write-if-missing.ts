import fs from 'node:fs';
import { codeOf } from '../host/errors.ts';

/** False if anything has that name already, even a dangling link: it is left as it is. */
export function writeIfMissing(path: string, text: string, mode = 0o644): boolean {
  try {
    fs.writeFileSync(path, text, { flag: 'wx', mode });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    // On a full disk, an empty file would be taken for the user's next time.
    if (codeOf(error) === 'ENOSPC') fs.rmSync(path, { force: true });
    throw error;
  }
}
