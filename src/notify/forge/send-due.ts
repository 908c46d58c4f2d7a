import type { Project } from '../../config/project.ts';
import { Rejection } from '../../forge/api.ts';
import type { Forge } from '../../forge/forge.ts';
import { NotYet } from '../../forge/throttle.ts';
import type { Clone } from '../../git/open-repository.ts';
import { digest } from '../../host/digest.ts';
import { isSent, type Outbox } from './outbox.ts';
import { isCommentDue, sendComment } from './send-comment.ts';

// A server error may be about one commit alone, and must not hold the others up for ever.
const MOST_FAULTS = 3;

export interface Sender {
  project: Project;
  forge: Forge;
  clone: Clone;
  secrets: string[];
  mayGoOn(): boolean;
}

/** Sends one thing at a time, each as it stands at that moment. Throws the last fault at the end. */
export async function sendDue(outbox: Outbox, sender: Sender): Promise<void> {
  const failed = new Set<string>();
  let fault: unknown;
  for (let next = nextDue(outbox, sender, failed); next; next = nextDue(outbox, sender, failed)) {
    try {
      if (!sender.mayGoOn()) throw new NotYet(1000);
      await next.send();
    } catch (error) {
      fault = error;
      if (!(error instanceof Rejection)) break;
      if (error.fault === 'item') continue;
      failed.add(next.key);
      if (![409, 500].includes(error.answer.status) || failed.size === MOST_FAULTS) break;
    } finally {
      outbox.save();
    }
  }
  if (fault) throw fault;
}

function nextDue(outbox: Outbox, sender: Sender, failed: Set<string>) {
  for (const [key, entry] of outbox.statuses) {
    if (!failed.has(key) && !isSent(entry))
      return { key, send: () => sendStatus(outbox, key, sender) };
  }
  for (const [key, blame] of sender.project.settings.forge?.comment ? outbox.blames : []) {
    if (!failed.has(key) && isCommentDue(blame))
      return { key, send: () => sendComment(outbox, key, sender) };
  }
  return undefined;
}

async function sendStatus({ statuses }: Outbox, key: string, { forge }: Sender): Promise<void> {
  const { status, sent } = statuses.get(key) ?? {};
  // The entry may be replaced while the request is under way.
  const note = (sent?: string) => Object.assign(statuses.get(key) ?? {}, { sent });
  if (!status) return;
  // Without an answer, the forge may have it or not.
  note('unknown');
  try {
    await forge.setStatus(status);
    note(digest(status));
  } catch (error) {
    const isGivenUp = error instanceof Rejection && error.fault === 'item';
    if (error instanceof Rejection || error instanceof NotYet)
      note(isGivenUp ? digest(status) : sent);
    throw error;
  }
}
