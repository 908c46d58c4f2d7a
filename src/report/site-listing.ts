import type { Project } from '../config/project.ts';
import { layoutOf } from '../results/layout.ts';
import { namesIn } from '../results/list-results.ts';
import { ASSETS_FOLDER, pageFolders, ROOT_FILES } from './site-layout.ts';

/** The names of the files in the site's own places, by folder. It reads no file. */
export function siteListing({ home, targets }: Project): Record<string, string[]> {
  const folders = [ASSETS_FOLDER, ...targets.flatMap(({ key }) => pageFolders(layoutOf(key)))];
  return Object.fromEntries([
    ['', namesIn(home, '').filter((name) => ROOT_FILES.includes(name))],
    ...folders.map((folder) => [folder, namesIn(home, folder)]),
  ]);
}
