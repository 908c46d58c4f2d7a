// A journal of format 1 knew one cause for each ref, and did not keep what it had blamed.
import { DAY } from '../config/quantities.ts';
import { keyOfCommits } from './causes.ts';
import type { Journal } from './journal.ts';
import { type Blame, refKey } from './memory.ts';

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
    const [first] = refs;
    if (event.kind !== 'verdict' || !first || commits.length === 0) return [];
    const module = verdict?.module ?? first.module;
    const cause = causes.get(incident) ?? keyOfCommits(module, commits);
    // Those that have moved on to a later break may well have this one still.
    for (const { module, variant, kind, name } of refs) {
      memory.refs[refKey({ target: `${module}/${variant}`, kind, name })]?.causes?.push(cause);
    }
    const told = Object.fromEntries(channels.map((key) => [key, [id]]));
    const where = { module, tip: first.tip, resultId: first.tip };
    return [{ cause, incident, event: id, commits, ...where, failures: [], told, author }];
  });
  return {
    memory: { ...memory, blames, serial: 0 },
    events: events.map((one) =>
      now - one.event.at > RECEIPTS_MS ? { ...one, channels: [] } : one,
    ),
  };
}
