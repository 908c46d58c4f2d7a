import { listFiles, readFileAt } from '../git/inspect.ts';
import { listRefs } from '../git/list-refs.ts';
import { listRemotes } from '../git/remotes.ts';
import type { Repository } from '../git/run-git.ts';

export const C_FILE = /\.c$/;
export const CXX_FILE = /\.(cc|cpp|cxx)$/;

/** The files of a project, as its default branch has them. */
export interface SourceTree {
  paths: string[];
  /** Empty for a file that is not there. */
  read(path: string): Promise<string>;
}

/** Not from the work tree: that holds whichever commit was built last. */
export async function readSourceTree(clone: Repository): Promise<SourceTree> {
  const refs = await listRefs(clone, await listRemotes(clone));
  const tip = (refs.find((ref) => ref.isDefault) ?? refs[0])?.tip;
  const paths = tip ? await listFiles(clone, tip) : [];
  const read = async (path: string) =>
    tip && paths.includes(path) ? readFileAt(clone, tip, path) : '';
  return { paths, read };
}

export function hasFile({ paths }: SourceTree, pattern: RegExp): boolean {
  return paths.some((path) => pattern.test(path));
}
