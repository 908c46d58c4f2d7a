import fs from 'node:fs';
import { join } from 'node:path';
import type { Home } from '../config/home.ts';
import { defaultsFile } from '../config/read-settings.ts';
import { makeFolder } from '../host/make-folder.ts';
import { ROOT_LAYOUT, resultFolders } from '../results/layout.ts';
import { namesIn } from '../results/list-results.ts';
import { writeIfMissing } from './write-if-missing.ts';

// At a few minutes a build, the first cycle of so many tags takes hours.
const MANY_TAGS = 50;

/**
 * Gives a home that has never built the defaults for new homes, and says so. They are kept apart
 * from firstbad.yaml, which the user may have written already, and may replace or add to.
 */
export function provideDefaults(home: Home): boolean {
  const hasResults = resultFolders(ROOT_LAYOUT).some((folder) => namesIn(home, folder).length > 0);
  if (hasResults || fs.existsSync(join(home.out, 'status.json'))) return false;
  makeFolder(home.state, 0o700);
  return writeIfMissing(defaultsFile(home), `${JSON.stringify({ searchOldTags: false })}\n`);
}

export const OLD_TAGS_NOTE =
  'Old tags will be built but not searched. To search them, add to firstbad.yaml: searchOldTags: true';

/** Undefined unless the first cycle would spend long on tags. */
export function manyTagsNote(tags: number): string | undefined {
  if (tags < MANY_TAGS) return undefined;
  return (
    `Warning: ${tags} tags will each be built once, after the branches. To leave them out, add to firstbad.yaml:\n` +
    '  refs: { exclude: ["tags/*"] }    # or only the old ones: refs: { maxAge: 1y }'
  );
}
