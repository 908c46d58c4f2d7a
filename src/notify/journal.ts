// The events and the memory that they came from share one file, so a crash keeps both or neither.
import { join } from 'node:path';
import * as v from 'valibot';
import type { Home } from '../config/home.ts';
import { writeAtomically } from '../host/atomic-write.ts';
import { readJson } from '../host/json-file.ts';
import type { QueuedEvent } from './event.ts';
import { emptyMemory, type Memory } from './memory.ts';

const FORMAT = 2;

export const RECENT_EVENTS = 50;
// What a channel may be owed. It covers an outage over a long weekend.
const OWED_EVENTS = 200;

export interface Journal {
  memory: Memory;
  /** Oldest first. */
  events: QueuedEvent[];
  /** It is of an earlier format: see upgrade.ts. */
  isOutdated?: boolean;
}

const texts = v.array(v.string());

// As much of the shape as readers rely on.
const journalFile = v.object({
  format: v.picklist([1, FORMAT]),
  memory: v.object({
    firstLooks: v.record(v.string(), v.number()),
    refs: v.record(v.string(), v.object({})),
    incidents: v.array(v.object({ id: v.string(), mended: texts })),
    toldCauses: texts,
    blames: v.optional(v.array(v.object({ failures: texts, told: v.record(v.string(), texts) }))),
  }),
  events: v.array(
    v.object({
      channels: texts,
      event: v.object({ id: v.string(), at: v.number(), title: v.string(), text: v.string() }),
    }),
  ),
});

const fileOf = (home: Home) => join(home.state, 'events.json');

/** One that is lost or damaged makes this a first look, which tells nobody anything. */
export function readJournal(home: Home): Journal {
  const journal = readJson<Journal>(fileOf(home), (value) => v.is(journalFile, value));
  if (!journal) return { memory: emptyMemory(), events: [] };
  return { ...journal, isOutdated: !journal.memory.blames };
}

export function writeJournal(home: Home, { memory, events }: Journal): void {
  const owed = events.filter(({ channels }) => channels.length > 0);
  const kept = new Set([...events.slice(-RECENT_EVENTS), ...owed.slice(-OWED_EVENTS)]);
  const file = { format: FORMAT, memory, events: events.filter((one) => kept.has(one)) };
  writeAtomically(fileOf(home), JSON.stringify(file), { scratch: home.scratch, durable: true });
}
