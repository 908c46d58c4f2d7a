import type { Home } from '../config/home.ts';
import { messageOf, Trouble } from '../host/errors.ts';
import { Refused } from '../publish/failure.ts';
import type { Channel } from './channels.ts';
import type { QueuedEvent } from './event.ts';
import { runHook } from './hook.ts';
import { type Rejection, sendMail } from './mail.ts';
import type { Receipts } from './receipts.ts';
import { renderJson, renderMail } from './render-event.ts';
import { sendWebhook } from './webhook.ts';

// A hook may have done its work before it failed, and may fail on this one event for ever.
const HOOK_TRIES = 5;

interface Sending {
  home: Home;
  channel: Channel;
  signal?: AbortSignal;
}

/** Sends what a channel is owed, in order. It stops at a failure that may pass, and throws any. */
export async function sendEvents(sending: Sending, receipts: Receipts): Promise<void> {
  const { channel, signal } = sending;
  const complaints = new Set<string>();
  for (const queued of receipts.dueIn(channel)) {
    const earlier = receipts.get(queued, channel);
    const tries = earlier.tries + 1;
    // Noted first: on a full disk, nothing is sent that would then be sent again every minute.
    receipts.set(queued, channel, { ...earlier, tries });
    let rejections: Rejection[] = [];
    try {
      rejections = await send(sending, queued, earlier.owed);
    } catch (error) {
      signal?.throwIfAborted();
      const isFinal = error instanceof Refused || (channel.kind === 'hook' && tries >= HOOK_TRIES);
      complaints.add(isFinal ? `${messageOf(error)} (not tried again)` : messageOf(error));
      if (!isFinal) break;
    }
    for (const { reason } of rejections) complaints.add(reason);
    const owed = rejections.filter((one) => !one.isFinal).map((one) => one.recipient);
    receipts.set(queued, channel, owed.length > 0 ? { tries, owed } : { tries, isClosed: true });
  }
  if (complaints.size > 0) throw new Trouble([...complaints].join('\n'));
}

async function send(
  { home, channel, signal }: Sending,
  { event, author = '' }: QueuedEvent,
  owed?: string[],
): Promise<Rejection[]> {
  if (channel.kind === 'hook') await runHook(home, renderJson(event), { signal });
  else if (channel.kind === 'webhook') await sendWebhook(channel, event, signal);
  else {
    const to = owed ?? (channel.kind === 'list' ? channel.mail.to : [author]);
    return sendMail(channel.mail, { ...renderMail(event, channel.kind), to }, { signal });
  }
  return [];
}
