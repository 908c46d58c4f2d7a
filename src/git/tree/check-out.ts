import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { digest } from '../../host/digest.ts';
import { Trouble } from '../../host/errors.ts';
import { removeTree } from '../../host/remove-tree.ts';
import type { Clone } from '../open-repository.ts';
import { isAside } from '../place.ts';
import { isLocalUrl } from '../remotes.ts';
import { judgeFailure, Unavailable } from './certainty.ts';
import { listSubmodules, type Submodule, type Wanted } from './list-submodules.ts';
import { type Model, modelOf } from './model.ts';
import { layGitDir } from './own-git-dir.ts';
import { type Index, pathIn } from './read-index.ts';
import { type Setting, spellSettings } from './settings.ts';
import { provideStore } from './submodule-store.ts';
import { type Checkout, writeFiles } from './write-files.ts';

/** A folder in which commits are built. */
export interface Tree {
  folder: string;
  /** Lends its objects, refs and settings. */
  lender: Clone;
  /** If not, nothing is written there. */
  ownsLender: boolean;
  /** Further folders of objects. */
  alsoBorrow: string[];
  /** A private folder, for the indexes of all trees and the clones of their submodules. */
  state: string;
}

export interface CheckOutOptions extends Pick<Checkout, 'keep' | 'timeoutMs' | 'signal'> {
  submodules: Wanted;
}

/** What is handed down from a project to its submodules. */
interface Descent {
  /** From the top, with a closing slash. */
  prefix: string;
  /** The git folder under whose `modules/` git itself would keep them. */
  seeds: string;
  allowsLocal: boolean;
}

/**
 * Makes the tree what a fresh clone of `commit` would be, with a git folder of its own. Throws
 * Unavailable if that can never be done, and Trouble for all else.
 */
export async function checkOut(tree: Tree, commit: string, options: CheckOutOptions) {
  if (tree.folder === tree.lender.folder && !isAside(tree.lender))
    throw new Trouble(`${tree.lender.aside} has gone, which held the clone's git folder`);
  const { lender: seeds, origin } = await modelOf(tree.lender);
  const allowsLocal = origin === undefined || isLocalUrl(origin);
  return checkOutWithin(tree, commit, options, { prefix: '', seeds, allowsLocal });
}

async function checkOutWithin(
  tree: Tree,
  commit: string,
  options: CheckOutOptions,
  descent: Descent,
): Promise<Index> {
  const { folder, lender, ownsLender, state } = tree;
  const model = await modelOf(lender);
  const indexFile = join(state, 'indexes', digest([folder, model.conversions]));
  fs.mkdirSync(dirname(indexFile), { recursive: true });
  const checkout = { ...options, folder, commit, model, indexFile, ownsLender };
  const write = async () => {
    await layGitDir(folder, model, commit, [objectsOf(tree, model.lender), ...tree.alsoBorrow]);
    const link = ownsLender ? linkLfsStorage(folder, model) : undefined;
    try {
      return await writeFiles(checkout);
    } catch (error) {
      throw judgeFailure(error);
    } finally {
      if (link) fs.rmSync(link, { force: true });
    }
  };
  const index = await write().catch((error) => {
    if (!(error instanceof Unavailable) || !fs.existsSync(indexFile)) throw error;
    // Once more from nothing: the last commit's .lfsconfig may have named the wrong server.
    fs.rmSync(indexFile);
    return write();
  });

  const submodules = await listSubmodules(checkout, index, options.submodules);
  for (const path of index.links.keys()) {
    if (submodules.some((one) => Buffer.from(one.path).toString('latin1') === path)) continue;
    await removeTree(pathIn(folder, path));
    fs.mkdirSync(pathIn(folder, path));
  }
  for (const submodule of submodules) await checkOutSubmodule(tree, submodule, options, descent);
  if (submodules.length > 0)
    fs.appendFileSync(join(folder, '.git/config'), spellSettings(submodules.flatMap(settingsOf)));
  return index;
}

/**
 * For the time of a checkout, so that its downloads stay with the lender. To set `lfs.storage`
 * instead would also mislead LFS about where a remote on this machine keeps its own.
 */
function linkLfsStorage(tree: string, { filters, lender }: Model): string | undefined {
  if (!filters.includes('lfs')) return undefined;
  const link = join(tree, '.git/lfs');
  fs.mkdirSync(join(lender, 'lfs'), { recursive: true });
  fs.symlinkSync(join(lender, 'lfs'), link);
  return link;
}

/** The lender's cycle may move its `.git` during our build. What it leaves there leads on. */
function objectsOf({ lender, ownsLender }: Tree, gitDir: string): string {
  const isMoved = !ownsLender && dirname(gitDir) === lender.aside;
  return isMoved ? join(lender.folder, '.git/objects') : join(gitDir, 'objects');
}

const settingsOf = ({ name, url }: Submodule): Setting[] => [
  [`submodule.${name}.active`, 'true'],
  [`submodule.${name}.url`, url],
];

async function checkOutSubmodule(
  { folder, state }: Tree,
  submodule: Submodule,
  options: CheckOutOptions,
  descent: Descent,
): Promise<void> {
  const path = descent.prefix + submodule.path;
  const seed = join(descent.seeds, 'modules', join('/', submodule.name));
  const stores = join(state, 'submodules');
  const lender = await provideStore(submodule, { ...options, ...descent, stores, seed }).catch(
    (error) => {
      if (error instanceof Unavailable) error.message = `the submodule ${path}: ${error.message}`;
      if (error instanceof Trouble) {
        const remedy = 'if the build does not need it, leave it out with the setting "submodules"';
        error.message = `cannot fetch the submodule ${path}; ${remedy}\n${error.message}`;
      }
      throw error;
    },
  );
  await checkOutWithin(
    { folder: join(folder, submodule.path), lender, ownsLender: true, alsoBorrow: [], state },
    submodule.commit,
    { ...options, submodules: submodule.wanted },
    { ...descent, prefix: `${path}/`, seeds: seed },
  );
}
