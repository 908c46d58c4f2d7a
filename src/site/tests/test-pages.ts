import { digest } from '../../host/digest.ts';
import type { Result } from '../../results/attempt.ts';
import { publicText } from '../../status/public-text.ts';
import { TESTS_FILE, testPage } from '../../status/site-layout.ts';
import type { Break, Status } from '../../status/status.ts';
import type { Inventory, Ledger } from '../../verdict/inventory.ts';
import { type ListedTest, renderTestList, renderTestPage } from '../pages/test-page.ts';
import { frameKey, type ResultPages } from '../result-pages.ts';
import type { SiteFiles } from '../site-files.ts';
import { type FailedTest, FailedTests } from './failed-tests.ts';
import { failureOf } from './runs.ts';
import { TestHistory } from './test-history.ts';

/** The latest results that a flake rate is taken from: enough to tell 2% from 10%. */
const RATED_RESULTS = 200;
/** So many of the tests that flaked last get a rate. */
const RATED_TESTS = 100;
/**
 * Every result adds to the history of every test, and one commit may break thousands. So only the
 * pages of the tests that failed or flaked last follow each result. The others are written again
 * when their counts have doubled, and beyond `FULL` they show fewer results.
 */
const FOLLOWED = 30;
const FULL = 300;
const SHOWN = { full: { latest: 40, failures: 20 }, brief: { latest: 6, failures: 2 } };

const doublings = (count: number) => 32 - Math.clz32(count);

/** Keeps a page for every test that has failed, and the list of them. */
export class TestPages {
  readonly #failed = new Map<Ledger, FailedTests>();
  readonly #names = new WeakMap<FailedTest, { name: string; page: string }>();

  constructor(
    private readonly inventory: Inventory,
    private readonly files: SiteFiles,
    private readonly results: ResultPages,
  ) {}

  /** After the pages of results, to which these link. */
  async update(status: Status): Promise<void> {
    const listed: ListedTest[] = [];
    for (const ledger of this.inventory.ledgers) {
      const failed = this.#failed.get(ledger) ?? new FailedTests(ledger);
      this.#failed.set(ledger, failed);
      const tests = failed.list(this.results.stampsIn(ledger.store));
      if (tests.length > 0) listed.push(...(await this.#updateTarget(status, ledger, tests)));
    }
    this.files.write({ path: TESTS_FILE, text: renderTestList(status, listed) });
  }

  async #updateTarget(status: Status, ledger: Ledger, tests: FailedTest[]): Promise<ListedTest[]> {
    const { store, target } = ledger;
    const flaky = tests.filter(({ flakes }) => flakes > 0).slice(0, RATED_TESTS);
    const latest = store.latest(flaky.length > 0 ? RATED_RESULTS : SHOWN.full.latest);
    const history = new TestHistory(ledger, latest);
    const lastFailure = ({ id, results }: FailedTest) =>
      failureOf(ledger, store.get(results[0] ?? ''), id);
    const rates = new Map(flaky.map((test) => [test, history.flakeRate(lastFailure(test))]));
    const followed = new Set([...tests.slice(0, FOLLOWED), ...flaky.slice(0, FOLLOWED)]);
    const frame = frameKey(ledger, status);
    const lately = digest(latest.map(({ id }) => this.results.stampOf(store, id)));
    const times = store.ids().map((id) => store.timeOf(id));
    const since = new Map<number, number>();
    const breaks = breaksByFailure(status, target.key);
    const isBuilding = status.building.length > 0;
    const linksMayBreak = this.files.dropsBuildPages();
    const listed: ListedTest[] = [];
    const pages = new Set<string>();

    for (const [rank, test] of tests.entries()) {
      const { name, page } = this.#nameOf(ledger, test);
      // Ids that differ only in the hosts of mail addresses have one name.
      if (pages.has(page)) continue;
      pages.add(page);
      const { lastFailedAt, failedIn, flakes, cost } = test;
      const own = {
        ...test,
        name,
        page,
        target: target.key,
        rate: rates.get(test),
        found: breaks.get(name),
      };
      listed.push(own);
      const isFollowed = followed.has(test);
      if (!isFollowed && !since.has(lastFailedAt)) {
        since.set(lastFailedAt, times.filter((time) => time > lastFailedAt).length);
      }
      const counts = isFollowed
        ? [failedIn, flakes, cost, lately]
        : [failedIn, flakes, since.get(lastFailedAt) ?? 0].map(doublings);
      const key = [frame, ...counts, own.found?.key, own.found?.verdict.kind].join(' ');
      // The next build would only make it out of date again.
      const mayWait = isBuilding && !(isFollowed && test.results[0] === latest[0]?.id);
      if (!linksMayBreak && this.files.keep(page, mayWait ? undefined : key)) continue;
      const shown = isFollowed || rank < FULL ? SHOWN.full : SHOWN.brief;
      const results = new Set<Result>([
        ...latest.slice(0, shown.latest),
        ...test.results.slice(0, shown.failures).flatMap((id) => store.get(id) ?? []),
      ]);
      const failure = lastFailure(test);
      const rate = own.rate ?? history.flakeRate(failure, [...results]);
      const text = renderTestPage(status, { ...own, rate }, history.rows(failure, [...results]));
      await this.files.writeKeyed(page, key, [{ path: page, text }]);
    }
    return listed;
  }

  #nameOf({ store }: Ledger, test: FailedTest) {
    let named = this.#names.get(test);
    if (!named) {
      const name = publicText(test.id);
      named = { name, page: testPage(store.layout, name) };
      this.#names.set(test, named);
    }
    return named;
  }
}

/** The most pressing break of each failure in a target. */
function breaksByFailure({ breaks }: Status, target: string): Map<string, Break> {
  const byId = new Map<string, Break>();
  for (const one of breaks.filter(({ refs }) => refs.some((ref) => ref.target === target))) {
    for (const { id } of one.failures) if (!byId.has(id)) byId.set(id, one);
  }
  return byId;
}
