// Who made a test flaky. It takes some hundred runs to tell, so only retest.sh is asked.
import { DAY } from '../config/quantities.ts';
import { ASKED_BUDGET, bisectQuestion } from '../search/asked-questions.ts';
import { type Flake, recentFlakes } from './flake-record.ts';
import type { Ledger } from './inventory.ts';
import { refusesRetest } from './retest-trust.ts';
import { isRetestable, searchAlong } from './search-along.ts';
import { Alike } from './sought.ts';
import { type Found, ownCommits, type Round, type Standing } from './standing.ts';

// The flakiest cost the most builds, and their searches are the shortest.
const TESTS_SEARCHED = 10;
// How far back the search starts where no older commit is known to build.
const UNKNOWN_REACH = 128;

/** Gives the default branch's standing these searches, and their next run if the day has one left. */
export function searchFlakeOrigins(standing: Standing, round: Round): void {
  const { ledger } = standing.tip;
  if (!ledger.recipe.retest) return;
  standing.flakeOrigins = [...recentFlakes(ledger).values()]
    .sort((a, b) => b.count - a.count)
    .slice(0, TESTS_SEARCHED)
    .flatMap(({ first }) => (first && searchOrigin(first, round)) ?? []);
  const next = standing.flakeOrigins.find(({ wants }) => wants[0]?.retest)?.wants[0];
  if (!next || round.settings.flakeRuns === 0) return;
  const dueAt = allowanceDueAt(ledger, round.settings.flakeRuns);
  if (dueAt <= Date.now()) standing.wants.push({ ...next, purpose: 'flake' });
  else standing.dueAt = Math.min(dueAt, standing.dueAt ?? dueAt);
}

function searchOrigin(
  { failure, point }: NonNullable<Flake['first']>,
  round: Round,
): Found | undefined {
  const sought = new Alike([failure]);
  if (!isRetestable(point, sought)) return undefined;
  const { store, source } = point.ledger;
  const commits = ownCommits(point);
  const line = source.history.line(point.commit, round.settings.searchLimit).map(({ id }) => id);
  const ignored = line.findIndex((commit) => store.isIgnored(commit));
  const reach = line.slice(1, ignored < 0 ? undefined : ignored);
  const oldest = reach.findLastIndex(
    (commit) => store.stateOf(commits.pointOf(commit).id) === 'pass',
  );
  const base = Math.max(oldest, Math.min(UNKNOWN_REACH, reach.length) - 1);
  if (base < 0) return undefined;
  const older = new Set(reach.slice(base));
  const asked = { ...round, slots: 1, sought, question: bisectQuestion() };
  return searchAlong(commits, point.commit, asked, {
    budget: ASKED_BUDGET,
    isBase: (commit) => older.has(commit),
    cannotTry: (commit) => refusesRetest(commits.pointOf(commit)),
  });
}

/** When fewer than `allowed` runs lie in the day before. One dated ahead lies in no day. */
function allowanceDueAt({ store }: Ledger, allowed: number): number {
  const now = Date.now();
  const times = store.retests
    .ids()
    .flatMap((id) => store.retests.of(id))
    .filter(({ purpose, endedAt }) => purpose === 'flake' && endedAt <= now && endedAt > now - DAY)
    .map(({ endedAt }) => endedAt);
  return times.length < allowed ? 0 : Math.max(...times) + DAY;
}
