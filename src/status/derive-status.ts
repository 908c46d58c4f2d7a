import { COMMITS_READ } from '../verdict/fixed-by.ts';
import type { Inventory, Ledger } from '../verdict/inventory.ts';
import { Surveyor } from '../verdict/survey.ts';
import type { Activity } from './activity.ts';
import { buildStatus } from './build-status.ts';
import { latestIn } from './recent-builds.ts';
import type { Status } from './status.ts';

export function surveyBeside(inventory: Inventory, { building }: Activity) {
  const running = new Set(building.map(({ target, id }) => `${target}/${id}`));
  return new Surveyor(inventory).survey({ running });
}

// With more, it is cheaper to read their lines whole.
const MOST_BRANCHES = 200;

/** Spares reading all of history where no search has needed it. What is left out is read later. */
async function readShownCommits({ source: { history, refs }, store }: Ledger): Promise<void> {
  const unread = refs.filter(({ tip }) => !history.known(tip));
  const branches = unread.filter(({ kind }) => kind === 'branch');
  if (unread.length === 0 || branches.length > MOST_BRANCHES) return;
  await history.readAlone([
    ...unread.map(({ tip }) => tip),
    ...branches.flatMap(({ tip }) =>
      Array.from({ length: COMMITS_READ }, (_, back) => `${tip}~${back}`),
    ),
    ...latestIn(store).map(({ commit }) => commit),
  ]);
}

/** For a command beside the cycle, which has read no history yet. */
export async function deriveStatus(inventory: Inventory, activity: Activity): Promise<Status> {
  const standings = await surveyBeside(inventory, activity);
  for (const ledger of inventory.ledgers) await readShownCommits(ledger);
  return buildStatus(inventory, standings, activity);
}
