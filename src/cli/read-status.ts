import type { Project } from '../config/project.ts';
import { readActivity } from '../status/activity.ts';
import { buildStatus } from '../status/build-status.ts';
import type { Status } from '../status/status.ts';
import { readInventory } from '../verdict/inventory.ts';
import { Surveyor } from '../verdict/survey.ts';

/** How every ref stands in the home as it is, without fetching or writing to out/. */
export async function readStandings(project: Project) {
  const inventory = await readInventory(project);
  const activity = readActivity(project.home);
  const running = new Set(activity.building.map(({ target, id }) => `${target}/${id}`));
  return { inventory, activity, standings: await new Surveyor(inventory).survey({ running }) };
}

export async function readStatus(project: Project): Promise<Status> {
  const { inventory, standings, activity } = await readStandings(project);
  return buildStatus(inventory, standings, activity);
}
