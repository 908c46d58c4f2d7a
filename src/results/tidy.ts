import fs from 'node:fs';
import { makePublicFolder } from '../host/atomic-write.ts';
import { forgetDoubtfulSkips } from './doubtful-skips.ts';
import { isResultId, resultFolders } from './layout.ts';
import { listResults, namesIn } from './list-results.ts';
import type { ResultStore } from './store.ts';
import { removeFurtherFiles, setAside } from './write-result.ts';

/**
 * Brings a freshly read target's folders to the documented state, after the user or a crash has
 * left them otherwise. Only for the holder of the home's lock.
 */
export function tidyResults(store: ResultStore): void {
  const { home, layout } = store;
  for (const folder of resultFolders(layout)) makePublicFolder(store.pathOf(folder));
  forgetDoubtfulSkips(store);
  const listing = listResults(home, layout);
  for (const state of ['fail', 'pass'] as const) {
    for (const id of listing[state]) {
      const winner = isResultId(id) ? store.stateOf(id) : undefined;
      if (winner === 'skip') setAside(store, store.read(id, state));
      else if (winner === 'pass' && state === 'fail') dropOutdoneFailure(store, id);
    }
  }
  for (const id of listing.fail) if (store.stateOf(id) === 'fail') bringToPresent(store, id);
  const recorded = namesIn(home, layout.attempts()).map((name) => name.replace(/\.json$/, ''));
  for (const id of recorded) {
    if (!store.stateOf(id) && isResultId(id)) removeFurtherFiles(store, id);
  }
}

function dropOutdoneFailure(store: ResultStore, id: string): void {
  // After a crash between the last two steps of a write, the record has both and the log is kept.
  const isKept = store.get(id)?.attempts.some((attempt) => attempt.outcome === 'fail');
  if (isKept) fs.rmSync(store.pathOf(store.layout.result('fail', id)));
  else setAside(store, store.read(id, 'fail'));
}

/** No pass could ever be newer than a failure that is dated in the future, as by a copy from elsewhere. */
function bringToPresent(store: ResultStore, id: string): void {
  const now = new Date();
  if (store.timeOf(id) <= now.getTime() + 1) return;
  fs.utimesSync(store.pathOf(store.layout.result('fail', id)), now, now);
  store.note(id, 'fail');
}
