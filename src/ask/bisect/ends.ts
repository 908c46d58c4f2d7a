import { askGit, type Repository } from '../../git/run-git.ts';
import { BadValue } from '../../host/errors.ts';

export interface EndFlags {
  good?: string;
  bad?: string;
  fix?: boolean;
}

export interface Ends {
  newer: string;
  /** An ancestor of `newer`. Without it, the search looks back for one. */
  older?: string;
  /** The older end that was typed, if it is on another branch. `older` is then their fork point. */
  aside?: string;
}

/** How revisions are read: as git does in a clone, and as firstbad does in a home. */
export interface Revisions {
  clone: Repository;
  /** The newer end unless one is given. */
  head: string;
  resolve(revisions: string[]): Promise<(string | undefined)[]>;
}

/** The flags that name the older and the newer end. */
export const flagsOfEnds = ({ fix }: EndFlags) =>
  fix ? (['bad', 'good'] as const) : (['good', 'bad'] as const);

export async function findEnds(
  flags: EndFlags,
  { clone, head, resolve }: Revisions,
): Promise<Ends> {
  const [olderFlag, newerFlag] = flagsOfEnds(flags);
  const [typedOlder, typedNewer = head] = [flags[olderFlag], flags[newerFlag]];
  const [newer, older] = await resolve([typedNewer, typedOlder ?? typedNewer]);
  if (!newer) throw unknown(newerFlag, typedNewer);
  if (typedOlder === undefined) return { newer };
  if (!older) throw unknown(olderFlag, typedOlder);

  const fork = (await askGit(clone, ['merge-base', older, newer]))?.trim();
  if (fork === older) return { newer, older };
  const [first, second] = [`--${olderFlag} ${typedOlder}`, `--${newerFlag} ${typedNewer}`];
  if (!fork) {
    throw new BadValue(
      `${first} and ${second} are unrelated: they have no history in common. Give an ancestor of ${typedNewer}; in a shallow clone, "git fetch --unshallow" first`,
    );
  }
  if (fork !== newer) return { newer, older: fork, aside: older };
  const other = flags.fix ? 'leave out --fix to find a break' : 'add --fix to find what mended it';
  throw new BadValue(
    `the ends are swapped: ${first} is newer than ${second}. Swap them, or ${other}`,
  );
}

function unknown(flag: string, revision: string): BadValue {
  return new BadValue(
    `--${flag}: "${revision}" names no single commit; give a branch, a tag or more digits of an id`,
  );
}
