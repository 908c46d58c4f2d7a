import fs from 'node:fs';
import { join } from 'node:path';

/** Every path under a folder, also within .git, with the content of each file. */
export function contentsOf(folder) {
  return fs
    .readdirSync(folder, { recursive: true })
    .sort()
    .map((name) => {
      const path = join(folder, name);
      return [name, fs.lstatSync(path).isFile() && fs.readFileSync(path, 'base64')];
    });
}
