// What has become of each event in each channel. It is not part of the journal, because a cycle
// adds events to that while others are being sent.
import { join } from 'node:path';
import type { Home } from '../config/home.ts';
import { writeAtomically } from '../host/atomic-write.ts';
import { readJson } from '../host/json-file.ts';
import type { Channel } from './channels.ts';
import type { QueuedEvent } from './event.ts';

const FORMAT = 1;

export interface Receipt {
  tries: number;
  /** It was sent, or given up. */
  isClosed?: boolean;
  /** The recipients who were turned down for now, when the others got it. */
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
    private readonly outbox: QueuedEvent[],
  ) {
    this.#path = join(home.state, 'receipts.json');
    const file = readJson<ReceiptsFile>(this.#path, (one) => one.format === FORMAT);
    this.#receipts = Object.fromEntries(
      outbox.map(({ event: { id } }) => [id, file?.receipts?.[id]]),
    );
  }

  /** Oldest first. */
  dueIn(channel: Channel): QueuedEvent[] {
    return this.outbox.filter(
      (one) => one.channels.includes(channel.key) && !this.get(one, channel).isClosed,
    );
  }

  get({ event }: QueuedEvent, { key }: Channel): Receipt {
    return this.#receipts[event.id]?.[key] ?? { tries: 0 };
  }

  set({ event }: QueuedEvent, { key }: Channel, receipt: Receipt): void {
    this.#receipts[event.id] = { ...this.#receipts[event.id], [key]: receipt };
    const file: ReceiptsFile = { format: FORMAT, receipts: this.#receipts };
    const options = { scratch: this.home.scratch, durable: true };
    writeAtomically(this.#path, JSON.stringify(file), options);
  }
}
