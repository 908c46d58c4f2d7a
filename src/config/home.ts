import { join, resolve } from 'node:path';

/** The paths of one home. */
export interface Home {
  root: string;
  /** All that is public, and nothing else. */
  out: string;
  /** `.firstbad/`: never published. */
  state: string;
  /** Files in the making. Emptied of a dead cycle's remains by the next. */
  scratch: string;
  /** Can be deleted at any time. */
  cache: string;
}

export function homeAt(folder: string): Home {
  const root = resolve(folder);
  const state = join(root, '.firstbad');
  return {
    root,
    out: join(root, 'out'),
    state,
    scratch: join(state, 'scratch'),
    cache: join(state, 'cache'),
  };
}
