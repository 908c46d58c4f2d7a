import { expect, test } from 'vitest';
import { culprit, homeWithSuite, RETEST } from '../support/suite.ts';

const retestsOf = (home) => (home.exists('retests') ? home.read('retests').trim().split('\n') : []);

test('a broken test among 64 commits costs two whole builds, and retests leave no result', async () => {
  const home = await homeWithSuite();
  home.write('retest.sh', RETEST);
  const ids = home.pushWith(64, { 41: { 'broken/test_a': 'a' } });
  expect((await home.buildsOfRun()).toSorted()).toEqual([ids[40], ids[41], ids[63]].toSorted());
  expect(home.verdict()).toMatchObject(culprit(ids[41]));
  expect(new Set(retestsOf(home).map((line) => line.slice(41)))).toEqual(
    new Set(['test_all.py::test_a']),
  );
  expect(home.list('out/fail')).toEqual([ids[41], ids[63]].toSorted());
  home.remove('.firstbad/cache');
  expect(await home.buildsOfRun()).toEqual([]);
});

test.for([
  ['passes', 'exit 0'],
  ['fails', 'exit 1'],
])('a retest.sh that always %s is distrusted, and the page says so', async ([, script]) => {
  const home = await homeWithSuite();
  home.write('retest.sh', script);
  const ids = home.pushWith(6, { 3: { 'broken/test_a': 'a' } });
  await home.run();
  expect(home.verdict()).toMatchObject(culprit(ids[3]));
  expect(home.read('out/index.html')).toContain('retest.sh is distrusted');
});

test("an idle cycle finds who made a test flaky, within the day's allowance", async () => {
  const home = await homeWithSuite({ flakeRuns: 5 });
  home.write('retest.sh', RETEST);
  const ids = home.pushWith(6, { 2: { 'flaky/test_f': '0 2' } });
  await home.run();
  expect(home.ref()).toMatchObject({ state: 'pass', flaky: true });
  const spent = retestsOf(home).length;
  expect(spent).toBeLessThanOrEqual(5 + 2);
  home.remove('.firstbad/cache');
  await home.run();
  expect(retestsOf(home)).toHaveLength(spent);

  home.configure({ flakeRuns: 200 });
  expect(await home.buildsOfRun()).toEqual([]);
  const [origin] = home.status().flakeOrigins;
  expect(origin).toMatchObject({ verdict: culprit(ids[2]), before: { failed: 0 } });
  expect(origin.after.failed).toBeGreaterThan(1);
});
