import type { Project } from '../config/project.ts';
import { layoutOf } from '../results/layout.ts';
import { namesIn } from '../results/list-results.ts';
import { ASSETS_FOLDER, pageFolders, ROOT_FILES } from '../status/site-layout.ts';

export function siteFolders({ targets }: Project): string[] {
  return [ASSETS_FOLDER, ...targets.flatMap(({ key }) => pageFolders(layoutOf(key)))];
}

/** The names of the files in the site's own places, by folder. It reads no file. */
export function siteListing(project: Project): Record<string, string[]> {
  const { home } = project;
  return Object.fromEntries([
    ['', namesIn(home, '').filter((name) => ROOT_FILES.includes(name))],
    ...siteFolders(project).map((folder) => [folder, namesIn(home, folder)]),
  ]);
}
