import { posix } from 'node:path';
import { mainAttempt } from '../../results/attempt.ts';
import { latestFolder } from '../../results/latest-layout.ts';
import { describeCommit } from '../../status/describe-commit.ts';
import { describeResult, isFlaky } from '../../status/describe-result.ts';
import { namesOneCommit } from '../../status/describe-verdict.ts';
import { refLabel } from '../../status/sentences.ts';
import type { Break, RefStatus, Status } from '../../status/status.ts';
import type { Ledger } from '../../verdict/inventory.ts';
import { resultIdAt } from '../recent-results.ts';
import { type CommitRow, plotOf } from './plot.ts';
import { renderPage } from './render.ts';

export interface RefFacts {
  /** The commits to show, newest first. All are known to the history. */
  line: string[];
  /** Its break, if the strips are this ref's. */
  search?: Break;
  /** Whether its folder of latest passing artifacts is there. */
  hasArtifacts: boolean;
}

/** A shorter run of untested commits takes no more room than its fold would. */
const SHORTEST_GAP = 3;
/** Opening a gap shows this many of its commits. */
const GAP_ROWS = 20;

export function renderRefPage(status: Status, ledger: Ledger, ref: RefStatus, facts: RefFacts) {
  const { store, source } = ledger;
  const culprit = ref.verdict && namesOneCommit(ref.verdict) && ref.verdict.commits[0]?.id;
  const results = facts.line.map((id) => store.get(resultIdAt(store, ref, id) ?? ''));
  const rows = facts.line.map((id, index): CommitRow => {
    const result = results[index];
    const state = result && isFlaky(result) ? 'flaky' : (result?.state ?? store.stateOf(id));
    return {
      commit: describeCommit(source, id),
      state: id === ref.tip.id ? ref.shown : (state ?? 'untested'),
      result: result && describeResult(store.layout, result),
      isCulprit: id === culprit,
    };
  });
  const passed = facts.hasArtifacts && results.find((result) => result?.state === 'pass');
  const { name, contact } = status;
  const frame = { path: ref.page, name, contact, title: refLabel(ref), state: ref.state };
  return renderPage(frame, 'ref', {
    ref,
    search: facts.search,
    runs: foldGaps(rows),
    plot: plotOf(rows),
    latest: facts.hasArtifacts && posix.join(latestFolder(store.layout), ref.slug),
    artifacts: (passed ? mainAttempt(passed).artifacts : undefined) ?? [],
  });
}

function foldGaps(rows: CommitRow[]) {
  const runs: { isUntested: boolean; rows: CommitRow[] }[] = [];
  for (const row of rows) {
    const isUntested = row.state === 'untested' && !row.isCulprit;
    const last = runs.at(-1);
    if (last?.isUntested === isUntested) last.rows.push(row);
    else runs.push({ isUntested, rows: [row] });
  }
  return runs.map(({ isUntested, rows }) => {
    const isGap = isUntested && rows.length >= SHORTEST_GAP;
    return { isGap, count: rows.length, rows: isGap ? rows.slice(0, GAP_ROWS) : rows };
  });
}
