import { posix } from 'node:path';
import type { Change } from '../../git/commits.ts';
import { readableText, shorten } from '../../logs/readable-text.ts';
import { type Attempt, flakesOf, type Result } from '../../results/attempt.ts';
import { type Layout, namedTestLogName, SUMS_FILE, testReportName } from '../../results/layout.ts';
import { describeAttempt } from '../../status/describe-result.ts';
import { publicText } from '../../status/public-text.ts';
import { shortId, withTarget } from '../../status/sentences.ts';
import { buildPage } from '../../status/site-layout.ts';
import type { CommitInfo, Status } from '../../status/status.ts';
import type { Ledger } from '../../verdict/inventory.ts';
import type { SiteFile } from '../site-files.ts';
import { viewOfLog } from './log-view.ts';
import { renderPage } from './render.ts';

export interface BuildFacts {
  commit: CommitInfo;
  changes: Change[];
  /** The tests that failed already at the last pass. Missing if no pass is known. */
  failedBefore?: string[];
  /** Makes the name under which a browser shows the log of a page as text. */
  linkLog(page: string, log: string): string | undefined;
}

// With these, the lists above a log fit in what the excerpt leaves of 2 MB.
const LISTED_FILES = 100;
const LISTED_TESTS = 50;
const NAME_LENGTH = 200;
const MESSAGE_LENGTH = 400;

/** A page for each log of a result, one at a time, since each may be large. */
export function* renderBuildPages(
  { name, contact }: Status,
  { store, target }: Ledger,
  result: Result,
  { commit, changes, failedBefore, linkLog }: BuildFacts,
): Generator<SiteFile> {
  const { layout } = store;
  const flakes = flakesOf(result);
  const attempts = result.attempts.map((attempt) => ({
    attempt,
    brief: describeAttempt(layout, result, attempt),
    isFlake: flakes.includes(attempt),
  }));
  const shared = {
    id: result.id,
    target: target.key,
    commit,
    attempts,
    isFlaky: flakes.length > 0,
    changeCount: changes.length,
    changes: changes.slice(0, LISTED_FILES).map(({ status, path }) => ({
      status,
      path: shorten(readableText(path), NAME_LENGTH),
    })),
  };
  const title = withTarget(`${shortId(commit.id)} ${commit.subject}`.trim(), target.key);

  for (const { attempt, brief } of attempts) {
    const namedTests = namedTestsOf(layout, result, attempt);
    const page = (path: string, outcome: string, file: string | undefined, own: object) => {
      const line = path === brief.page ? attempt.analysis.errorLines[0]?.line : undefined;
      const log = file && viewOfLog(store.pathOf(file), { line, hasFailed: outcome === 'fail' });
      const link = log ? linkLog(path, file) : undefined;
      const raw = link ?? file;
      const it = { ...shared, attempt, brief, namedTests, outcome, file, raw, log, ...own };
      return {
        path,
        link,
        text: renderPage({ path, name, contact, title, state: outcome }, 'build', it),
      };
    };
    for (const test of namedTests) yield page(test.page, test.outcome, test.log, { test });
    yield page(brief.page, attempt.outcome, brief.log, {
      report: reportOf(layout, result, attempt, failedBefore),
      artifacts: artifactsOf(layout, result, attempt),
    });
  }
}

function namedTestsOf(layout: Layout, { id }: Result, attempt: Attempt) {
  const { number, namedTests = [], pruned } = attempt;
  return namedTests.map(({ name, outcome }) => ({
    name,
    outcome,
    page: buildPage(layout, id, number, `test-${encodeURIComponent(name)}`),
    log: pruned ? undefined : layout.attemptFile(id, number, namedTestLogName(name)),
  }));
}

function reportOf(layout: Layout, { id }: Result, attempt: Attempt, failedBefore?: string[]) {
  const { testReport, number, pruned } = attempt;
  if (!testReport) return undefined;
  const failures = testReport.failures.map(({ name, message = '' }) => ({
    name: shorten(publicText(name), NAME_LENGTH),
    message: shorten(publicText(message), MESSAGE_LENGTH),
    isNew: failedBefore !== undefined && !failedBefore.includes(name),
  }));
  return {
    ...testReport,
    failures: failures.sort((a, b) => Number(b.isNew) - Number(a.isNew)).slice(0, LISTED_TESTS),
    file: pruned ? undefined : layout.attemptFile(id, number, testReportName(testReport.format)),
  };
}

/** The folder holds those of the last attempt that made any. */
function artifactsOf(layout: Layout, { id, attempts }: Result, attempt: Attempt) {
  const { artifacts = [], pruned } = attempt;
  if (pruned || attempt !== attempts.findLast((one) => one.artifacts?.length)) return undefined;
  const placeOf = (path: string) => posix.join(layout.artifacts(id), path);
  return {
    count: artifacts.length,
    sums: placeOf(SUMS_FILE),
    files: artifacts.slice(0, LISTED_FILES).map((one) => ({ ...one, place: placeOf(one.path) })),
  };
}
