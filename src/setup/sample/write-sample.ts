import fs from 'node:fs';
import git from 'isomorphic-git';
import { HOUR } from '../../config/quantities.ts';
import { branches, DEFAULT_BRANCH, tags } from './branches.ts';
import type { Draft, Files } from './draft.ts';

// Spreads the history over the last few days.
const COMMIT_SPACING_MS = 3 * HOUR;

/** Writes the sample project's repository into `dir`, with its default branch checked out. */
export async function writeSample(dir: string): Promise<void> {
  await git.init({ fs, dir, defaultBranch: DEFAULT_BRANCH });
  const drafts = parentsFirst(Object.values(branches));
  const ids = new Map<Draft, string>();
  const idOf = (draft: Draft) => ids.get(draft) as string;
  for (const [index, draft] of drafts.entries()) {
    const author = {
      name: `Sample Author ${draft.author}`,
      email: `author-${draft.author.toLowerCase()}@example.com`,
      timestamp: Math.floor((Date.now() - (drafts.length - index) * COMMIT_SPACING_MS) / 1000),
      timezoneOffset: 0,
    };
    const commit = {
      message: `${draft.subject}\n`,
      tree: await writeFolder(dir, draft.files),
      parent: draft.parents.map(idOf),
      author,
      committer: author,
    };
    ids.set(draft, await git.writeCommit({ fs, dir, commit }));
  }
  for (const [place, refs] of Object.entries({ heads: branches, tags })) {
    for (const [name, tip] of Object.entries(refs)) {
      await git.writeRef({ fs, dir, ref: `refs/${place}/${name}`, value: idOf(tip) });
    }
  }
  await git.checkout({ fs, dir, ref: DEFAULT_BRANCH });
}

function parentsFirst(tips: Draft[]): Draft[] {
  return [...new Set(tips.flatMap((tip) => [...parentsFirst(tip.parents), tip]))];
}

async function writeFolder(dir: string, files: Files, prefix = ''): Promise<string> {
  const inside = Object.keys(files).filter((path) => path.startsWith(prefix));
  const names = new Set(inside.map((path) => path.slice(prefix.length).replace(/\/.*/, '')));
  const entries = [...names].map(async (path) => {
    const text = files[prefix + path];
    if (text === undefined) {
      const oid = await writeFolder(dir, files, `${prefix}${path}/`);
      return { path, oid, mode: '040000', type: 'tree' as const };
    }
    const oid = await git.writeBlob({ fs, dir, blob: Buffer.from(text) });
    return { path, oid, mode: '100644', type: 'blob' as const };
  });
  return git.writeTree({ fs, dir, tree: await Promise.all(entries) });
}
