import type { Failure } from '../logs/failure.ts';
import { createFileMatcher } from '../logs/match-files.ts';
import { failureQuestion, PLAIN_QUESTION } from '../search/failure-question.ts';
import { namesOneCommit } from '../search/finding.ts';
import { has } from '../search/observations.ts';
import { searchAcrossModules } from './across-modules.ts';
import { countingAttempts, failuresOf } from './counting-attempts.ts';
import { waitForDownload } from './downloads.ts';
import { causeOf, wasSeenToPass } from './failures-at.ts';
import { natureOf, recentFlakes, recordOf } from './flake-record.ts';
import { type Asked, searchAlong } from './search-along.ts';
import { Alike, anyFailure } from './sought.ts';
import type { Commits, Found, Point, Round } from './standing.ts';

/** Searches for each failure of a failing tip. The newest come first. */
export function searchFailures(tip: Point, commits: Commits, round: Round): Found[] {
  const failures = failuresOf(tip);
  const flakes = recentFlakes(tip.ledger);
  const all: Found[] = [];
  for (let left = failures; left.length > 0; ) {
    const sought = new Alike(left);
    const first = left[0] as Failure;
    sought.agreeOn('kind', ({ kind, id, silent }) => `${kind} ${silent} ${flakes.get(id)?.count}`);
    const question = round.settings.confirm
      ? failureQuestion(natureOf(first), recordOf(tip, first))
      : PLAIN_QUESTION;
    const asked = { ...round, sought, question };
    const waiting = first.kind === 'download' && waitForDownload(tip, commits, asked);
    all.push(waiting || searchTip(tip, commits, asked));
    left = sought.parted;
  }
  // It has never passed, and never fails twice alike: all that is left to go by is pass and fail.
  if (all.length > 0 && all.every(({ verdict }) => verdict.kind === 'flaky'))
    return [searchAnyFailure(tip, commits, failures, round)];
  return foldKnownReasons(all.sort(newestFirst));
}

export function searchAnyFailure(
  tip: Point,
  commits: Commits,
  failures: readonly Failure[],
  round: Round,
): Found {
  const question = round.settings.confirm
    ? failureQuestion('vague', recordOf(tip))
    : PLAIN_QUESTION;
  return searchTip(tip, commits, { ...round, sought: anyFailure(failures), question });
}

function searchTip(tip: Point, commits: Commits, asked: Asked): Found {
  return tip.ledger.dependencies.length > 0
    ? searchAcrossModules(tip, asked)
    : searchAlong(commits, tip.commit, asked);
}

function newestFirst(a: Found, b: Found): number {
  const [one, other] = [ageOf(a), ageOf(b)];
  return one.reduce((order, value, at) => order || value - (other[at] as number), 0);
}

/** Flakes last. Then how far behind the tip it may have begun, and how far inside a merge. */
function ageOf({ verdict, line, innerLine = [], firstSeen }: Found): number[] {
  const { kind, merge, commits } = verdict;
  const isPlaced = kind !== 'searching' && commits.length > 0;
  const start = isPlaced ? [merge ?? '', ...commits] : [firstSeen?.id ?? ''];
  const behind = (ids: string[]) => ids.length - ids.findLastIndex((id) => start.includes(id));
  const rank = kind === 'flaky' ? 2 : kind === 'never-passed' ? 1 : 0;
  return [rank, behind(line), Number(isPlaced), behind(innerLine.slice(0, -1))];
}

/** A test that is added, and fails just as an older one does, is put down to that one's culprit. */
function foldKnownReasons(all: Found[]): Found[] {
  const named = all.filter(({ verdict }) => namesOneCommit(verdict));
  if (named.length < 2) return all;
  const byReason = new Map<string, Found>();
  for (const found of named.toReversed()) {
    for (const failure of found.failures) {
      const reason = failure.kind === 'test' ? causeOf(failure) : '';
      const older = reason ? byReason.get(reason) : undefined;
      if (reason && !older) byReason.set(reason, found);
      if (!older || older === found || !wasAddedBehind(failure, found, older)) continue;
      found.failures = found.failures.filter((one) => one !== failure);
      older.failures = [...older.failures, failure];
    }
  }
  return all.filter(({ failures }) => failures.length > 0);
}

/** Whether the test came with its culprit, into a history that the older failure had broken. */
function wasAddedBehind(failure: Failure, found: Found, older: Found): boolean {
  const { history } = found.source;
  const culprit = found.verdict.commits[0] as string;
  const [parent] = history.commit(culprit)?.parents ?? [];
  if (!parent || older.source !== found.source || !has(older.observationsOf(parent), 'shows'))
    return false;
  const point = found.pointOf(parent);
  const attempts = countingAttempts(point);
  if (attempts.some((one) => wasSeenToPass(point, one, failure))) return false;
  // A results file lists every test. A log may not, so there the test's file must have changed.
  if (attempts.some(({ testReport }) => testReport && testReport.format !== 'other')) return true;
  const isNamed = createFileMatcher(failure.files);
  return history.changesOf(culprit)?.some(({ path }) => isNamed(path)) ?? false;
}
