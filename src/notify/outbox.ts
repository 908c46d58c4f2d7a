// What is to be sent now. An idle cycle loads this file: keep it light.
import { MINUTE } from '../config/quantities.ts';
import type { Channel } from './channels.ts';
import type { QueuedEvent } from './event.ts';
import type { Receipts } from './receipts.ts';

// Time for a quick search to end, and for nobody to have pushed much onto the broken branch.
const HOLD_MS = 3 * MINUTE;

/** Oldest first. While builds run, the mail of a fresh break waits for that of its verdict. */
export function dueIn(channel: Channel, receipts: Receipts, isBuilding: boolean): QueuedEvent[] {
  const owed = receipts.owedTo(channel.key);
  if (!isBuilding || channel.kind !== 'list') return owed;
  if (channel.mail.events && !channel.mail.events.includes('verdict')) return owed;
  return owed.filter((one) => {
    const age = Date.now() - one.event.at;
    return !one.awaitsVerdict || age < 0 || age >= HOLD_MS || sequelOf(one, owed);
  });
}

/** The next event about the same break. */
export function sequelOf(queued: QueuedEvent, all: QueuedEvent[]): QueuedEvent | undefined {
  const later = all.slice(all.indexOf(queued) + 1);
  return later.find(({ event }) => event.incident === queued.event.incident);
}
