// A journal of format 1 knew one cause for each ref, and did not keep what it had blamed.
import { DAY } from '../config/quantities.ts';
import type { Journal } from './journal.ts';
import type { Blame } from './memory.ts';

/** Receipts were kept for this long, so an older event may have been sent without leaving one. */
const RECEIPTS_MS = 3 * DAY;

export function upgradeJournal({ memory, events }: Journal, now: number): Journal {
  const causes = new Map(memory.incidents.map(({ id, cause }) => [id, cause]));
  for (const ref of Object.values(memory.refs)) {
    const cause = causes.get(ref.incident ?? '');
    if (cause) Object.assign(ref, { causes: [cause], isUpgraded: true });
  }
  const blames = events.flatMap(({ event, channels, author }): Blame[] => {
    const { id, incident, commits, verdict, refs } = event;
    const [cause, ref] = [causes.get(incident), refs[0]];
    if (event.kind !== 'verdict' || !cause || !ref || commits.length === 0) return [];
    const told = Object.fromEntries(channels.map((key) => [key, [id]]));
    const where = { module: verdict?.module ?? ref.module, tip: ref.tip, resultId: ref.tip };
    return [{ cause, incident, event: id, commits, ...where, failures: [], told, author }];
  });
  return {
    memory: { ...memory, blames, serial: 0 },
    events: events.map((one) =>
      now - one.event.at > RECEIPTS_MS ? { ...one, channels: [] } : one,
    ),
  };
}
