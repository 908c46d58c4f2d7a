import { join, relative } from 'node:path';
import { BadValue } from '../host/errors.ts';
import { readUserText } from '../host/text-file.ts';
import type { Home } from './home.ts';
import type { Settings } from './schema.ts';

/** The settings that a gitbuilder home keeps in files of one line. */
export function readOneLineFiles(home: Home): Pick<Settings, 'name' | 'siteUrl' | 'commitUrl'> {
  const gitweb = readAddress(home, 'gitweb-url');
  return {
    name: readLine(home, 'project-name')?.line,
    siteUrl: readAddress(home, 'autobuilder-url'),
    commitUrl: gitweb && `${gitweb}&h={sha}`,
  };
}

function readLine(home: Home, file: string) {
  for (const path of [join(home.root, file), join(home.out, file)]) {
    const name = relative(home.root, path);
    const line = readUserText(path, name)?.trim().split('\n')[0]?.trim();
    if (line) return { name, line };
  }
  return undefined;
}

function readAddress(home: Home, file: string): string | undefined {
  const found = readLine(home, file);
  // gitweb often sits on the same server, so its address may be relative; no other scheme is safe.
  const isRelative = file === 'gitweb-url' && /^[./]/.test(found?.line ?? '');
  if (!found || isRelative) return found?.line;
  if (/^https?:\/\//i.test(found.line) && URL.canParse(found.line)) return found.line;
  throw new BadValue(`${found.name}:1: expected an address that starts with http:// or https://`);
}
