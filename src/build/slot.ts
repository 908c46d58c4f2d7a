import fs from 'node:fs';
import { join } from 'node:path';
import type { Home } from '../config/home.ts';
import { detachHead } from '../git/open-repository.ts';
import { unlessMissing } from '../host/errors.ts';
import { readJson } from '../host/json-file.ts';
import { endFamily, livenessOf, type ProcessIdentity } from '../host/processes.ts';

/** What a slot is running, noted for the next cycle in case this one is killed. */
interface Occupant {
  tree: string;
  commit: string;
}

const ORPHAN_GRACE_MS = 1000;

const slotsOf = (home: Home) => join(home.state, 'slots');
const occupantFile = (slotFolder: string) => join(slotFolder, 'occupant.json');
const leaderFile = (slotFolder: string) => join(slotFolder, 'leader.json');

/** A private folder for one build at a time. Its path stays the same, which compiler caches like. */
export function openSlot(home: Home, slot: number): string {
  const folder = join(slotsOf(home), `${slot}`);
  fs.mkdirSync(folder, { recursive: true });
  return folder;
}

/** Holds an empty file for each work tree in the home that firstbad made. It erases no other. */
export const claimsOf = (home: Home) => join(home.state, 'trees');

export function claimedTrees(home: Home): string[] {
  return unlessMissing(() => fs.readdirSync(claimsOf(home))) ?? [];
}

/** Before the build starts, so that no kill comes between the two. */
export function noteOccupant(slotFolder: string, occupant: Occupant): void {
  fs.writeFileSync(occupantFile(slotFolder), JSON.stringify(occupant));
}

export function noteLeader(slotFolder: string, leader: ProcessIdentity): void {
  fs.writeFileSync(leaderFile(slotFolder), JSON.stringify(leader));
}

export async function vacate(slotFolder: string, { tree, commit }: Occupant) {
  try {
    // The build may have taken away even the right to enter its tree.
    const { mode } = fs.statSync(tree);
    if ((mode & 0o700) !== 0o700) fs.chmodSync(tree, mode | 0o700);
    await detachHead(tree, commit);
  } catch {
    // A tree that is damaged further is mended, or reported, before its next use.
  }
  fs.rmSync(leaderFile(slotFolder), { force: true });
  fs.rmSync(occupantFile(slotFolder), { force: true });
}

function slotFolders(home: Home): string[] {
  const slots = unlessMissing(() => fs.readdirSync(slotsOf(home))) ?? [];
  return slots.map((slot) => join(slotsOf(home), slot));
}

/** Ends the process groups of the builds that a killed cycle or worker left running. */
export async function endOrphanedBuilds(home: Home): Promise<void> {
  const leaders = slotFolders(home)
    .flatMap(
      (folder) =>
        readJson<ProcessIdentity>(leaderFile(folder), (one) => Number.isInteger(one.pid)) ?? [],
    )
    // Only a living leader proves that the group's number has not been reused.
    .filter((leader) => livenessOf(leader) === 'alive');
  await Promise.all(leaders.map(({ pid }) => endFamily({ group: pid }, ORPHAN_GRACE_MS)));
}

/** For when all their processes have ended: until then, one may change its tree again. */
export async function vacateOrphanedSlots(home: Home): Promise<void> {
  for (const folder of slotFolders(home)) {
    const occupant = readJson<Occupant>(occupantFile(folder), (one) =>
      Boolean(one.tree && one.commit),
    );
    if (occupant) await vacate(folder, occupant);
  }
}
