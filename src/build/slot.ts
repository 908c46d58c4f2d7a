import fs from 'node:fs';
import { join } from 'node:path';
import type { Home } from '../config/home.ts';
import { detachHead } from '../git/open-repository.ts';
import { unlessMissing } from '../host/errors.ts';
import { readJson } from '../host/json-file.ts';
import { endFamily, livenessOf, type ProcessIdentity } from '../host/processes.ts';

/** What a slot is running, noted for the next cycle in case this one is killed. */
interface Occupant {
  leader: ProcessIdentity;
  tree: string;
  commit: string;
}

const ORPHAN_GRACE_MS = 1000;

const slotsOf = (home: Home) => join(home.state, 'slots');
const occupantFile = (slotFolder: string) => join(slotFolder, 'occupant.json');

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

export function noteOccupant(slotFolder: string, occupant: Occupant): void {
  fs.writeFileSync(occupantFile(slotFolder), JSON.stringify(occupant));
}

export async function vacate(slotFolder: string, { tree, commit }: Omit<Occupant, 'leader'>) {
  try {
    // The build may have taken away even the right to enter its tree.
    const { mode } = fs.statSync(tree);
    if ((mode & 0o700) !== 0o700) fs.chmodSync(tree, mode | 0o700);
    await detachHead(tree, commit);
  } catch {
    // A tree that is damaged further is mended, or reported, before its next use.
  }
  fs.rmSync(occupantFile(slotFolder), { force: true });
}

/** Ends the builds that a killed cycle or worker left running in this home. */
export async function endOrphanedBuilds(home: Home): Promise<void> {
  for (const slot of unlessMissing(() => fs.readdirSync(slotsOf(home))) ?? []) {
    const folder = join(slotsOf(home), slot);
    const occupant = readJson<Occupant>(occupantFile(folder), (one) =>
      Boolean(one.leader && one.tree),
    );
    if (!occupant) continue;
    // Only a living leader proves that the group's number has not been reused.
    if (livenessOf(occupant.leader) === 'alive') {
      await endFamily({ group: occupant.leader.pid }, ORPHAN_GRACE_MS);
    }
    await vacate(folder, occupant);
  }
}
