import { digest } from '../host/digest.ts';
import { keyOfCommits, namesCommits } from './causes.ts';
import { findBreaks } from './find-breaks.ts';
import { findFixes } from './find-fixes.ts';
import { noteRefs } from './first-look.ts';
import { type Look, memoryOf, type News, newId, noteTold } from './look.ts';
import { reviewBlames } from './review-blames.ts';

/** What the status holds that the memory does not, which is then amended to hold it. */
export async function findNews(look: Look): Promise<News[]> {
  noteRefs(look);
  const news = [...(await reviewBlames(look)), ...findFixes(look)];
  forgetClosedIncidents(look);
  news.push(...(await findBreaks(look)), ...findShifts(look));
  forgetClosedIncidents(look);
  return news;
}

function forgetClosedIncidents({ memory }: Look): void {
  const open = new Set(Object.values(memory.refs).map((ref) => ref.incident));
  memory.incidents = memory.incidents.filter(({ id }) => open.has(id));
}

function findShifts(look: Look): News[] {
  const found = new Map<string, News>();
  for (const ref of look.status.refs) {
    for (const shift of ref.shifts.filter(({ verdict }) => namesCommits(verdict))) {
      const { commits, module = ref.module } = shift.verdict;
      const key = digest([shift.metric, keyOfCommits(module, commits)]);
      found.get(key)?.refs.push(ref);
      if (!noteTold(look, key)) continue;
      const isOld = memoryOf(look, ref).firstResult === ref.resultId;
      found.set(key, { kind: 'shift', incident: newId(look), refs: [ref], isOld, shift });
    }
  }
  return [...found.values()];
}
