import { join } from 'node:path';
import type { Home } from '../../config/home.ts';
import { readJson } from '../../host/json-file.ts';
import type { SiteEvent } from '../status.ts';

const RECENT_EVENTS = 50;

/** For the quiet feed: newest first, and public. */
export function readRecentEvents(home: Home): SiteEvent[] {
  const journal = readJson<{ events: SiteEvent[] }>(join(home.state, 'events.json'), (one) =>
    Array.isArray(one.events),
  );
  return (journal?.events ?? [])
    .slice(-RECENT_EVENTS)
    .reverse()
    .map(({ id, kind, at, title, text, page }) => ({ id, kind, at, title, text, page }));
}
