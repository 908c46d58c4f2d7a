// What has become of each event in each channel. It is not part of the journal, because a cycle
// adds events to that while others are being sent.
import { join } from 'node:path';
import type { Home } from '../config/home.ts';
import { writeAtomically } from '../host/atomic-write.ts';
import { readJson } from '../host/json-file.ts';
import type { QueuedEvent } from './event.ts';
import type { Journal } from './journal.ts';

const FORMAT = 1;

export interface Receipt {
  tries: number;
  /** It was sent, or given up. */
  isClosed?: boolean;
  /** The recipients who got it. Of an event that an earlier release sent, it is not known. */
  reached?: string[];
  /** The recipients who were turned down for now. */
  owed?: string[];
}

interface ReceiptsFile {
  format: number;
  /** By the event's id, then by the channel's key. */
  receipts: Record<string, Record<string, Receipt> | undefined>;
}

export class Receipts {
  readonly #path: string;
  readonly #receipts: ReceiptsFile['receipts'];

  constructor(
    private readonly home: Home,
    private readonly journal: Journal,
  ) {
    this.#path = join(home.state, 'receipts.json');
    this.#receipts =
      readJson<ReceiptsFile>(this.#path, (one) => one.format === FORMAT)?.receipts ?? {};
  }

  /** Oldest first. */
  owedTo(channel: string): QueuedEvent[] {
    return this.journal.events.filter(
      ({ event, channels }) => channels.includes(channel) && !this.get(event.id, channel)?.isClosed,
    );
  }

  get(id: string, channel: string): Receipt | undefined {
    return this.#receipts[id]?.[channel];
  }

  set(id: string, channel: string, receipt: Receipt): void {
    this.#receipts[id] = { ...this.#receipts[id], [channel]: receipt };
    const { events, memory } = this.journal;
    // A withdrawal goes to those who got the verdict, however long ago that was.
    const earlier = [...events.map((one) => one.follows), ...memory.blames.map((one) => one.told)];
    const kept = [
      ...events.map(({ event }) => event.id),
      ...earlier.flatMap((ids) => Object.values(ids ?? {}).flat()),
    ];
    const receipts = Object.fromEntries(kept.map((one) => [one, this.#receipts[one]]));
    const options = { scratch: this.home.scratch, durable: true };
    writeAtomically(this.#path, JSON.stringify({ format: FORMAT, receipts }), options);
  }
}
