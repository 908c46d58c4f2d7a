import type { Project } from '../config/project.ts';
import type { Settings } from '../config/schema.ts';
import type { Status } from '../status/status.ts';
import { type Channel, channelsOf } from './channels.ts';
import type { EventKind } from './event.ts';
import { findNews, type News } from './find-news.ts';
import { readJournal, writeJournal } from './journal.ts';
import { wordEvent } from './word-event.ts';

/** Git takes any text for an address. This is one mailbox, on a host that can have one. */
const MAILBOX = /^\w[\w.+'=-]*@([a-z\d-]+\.)+[a-z][a-z\d-]+$/i;
const UNREAD = /(^|[@.+-])no-?reply\b/i;

/** Queues the events that the status holds and nobody was told yet. True if there were any. */
export function announce(project: Project, status: Status): boolean {
  const { memory, events } = readJournal(project.home);
  const before = JSON.stringify(memory);
  const now = Date.now();
  const found = findNews(memory, status, now);
  if (found.length === 0 && JSON.stringify(memory) === before) return false;

  const channels = channelsOf(project);
  for (const news of found) {
    const author = authorToTell(news, project.settings);
    const told = news.isOld ? [] : channels.filter((one) => isFor(one, news.kind, author));
    const event = wordEvent(news, status, now);
    events.push({ event, channels: told.map((one) => one.key), author });
  }
  writeJournal(project.home, { memory, events });
  return found.length > 0;
}

function isFor(channel: Channel, kind: EventKind, author: string | undefined): boolean {
  if (channel.kind === 'author') return author !== undefined;
  return channel.kind !== 'list' || (channel.mail.events?.includes(kind) ?? true);
}

/** Only where the blame is certain, and the list does not bring them the same mail. */
function authorToTell({ kind, refs: [{ verdict }] }: News, settings: Settings): string | undefined {
  const { mail, confirm, confidence } = settings;
  if (!mail?.author || kind !== 'verdict' || verdict?.kind !== 'culprit') return undefined;
  const address = verdict.commits[0]?.email ?? '';
  const isSure = confirm && verdict.confidence >= confidence;
  const isListed = (entry: string) =>
    entry
      .toLowerCase()
      .split(/[\s<>,]+/)
      .includes(address.toLowerCase());
  const isToldAnyway = (mail.events?.includes(kind) ?? true) && mail.to.some(isListed);
  return isSure && !isToldAnyway && MAILBOX.test(address) && !UNREAD.test(address)
    ? address
    : undefined;
}
