import fs from 'node:fs';
import { expect, test } from 'vitest';
import { browserTest, fileUrl, openPage } from '../support/browser.ts';
import { homeWith, script } from '../support/home.ts';

/** Fails the tests that the commit's file `broken` names, and `shaky` once for each file `../flake`. */
const JUNIT = script(
  'rm ../flake 2>/dev/null && echo shaky >> broken',
  'for name in $(cat tests); do',
  `  echo "<testcase name='$name' time='1.5'>"`,
  `  grep -qxF "$name" broken && echo "<failure message='no luck'/>"`,
  "  echo '</testcase>'",
  `done | sed '1s/^/<testsuite>/; $s|$|</testsuite>|' > "$1"`,
  '! grep -q . broken',
);

async function push(home, files, subject) {
  home.upstream.commit(files, { subject });
  await home.run();
}

browserTest(
  'a test that has failed has a page, and the flaky ones a list with their cost',
  async () => {
    const home = homeWith([], { build: JUNIT });
    await push(home, { tests: 'sound shaky ../a&lt;b', broken: '' }, 'Begin');
    home.write('flake');
    await push(home, { other: '' }, 'Flake');
    const repeats = home.builds().length - 2;
    await push(home, { broken: '../a&lt;b\n' }, 'Break');
    await push(home, { broken: '' }, 'Mend');

    const page = await openPage(fileUrl(home));
    const texts = async (selector) =>
      (await page.locator(selector).allInnerTexts()).map((text) => text.replace(/\s+/g, ' '));
    await page.getByRole('link', { name: 'Tests' }).click();
    await page.waitForURL(/tests\.html$/);
    expect(await texts('tbody th')).toEqual(['shaky', '../a<b']);
    const [row] = await texts('tbody tr');
    expect(row).toContain(`1 of ${home.builds().length} runs`);
    expect(row).toContain(` ${repeats} build`);

    await page.getByRole('link', { name: '../a<b' }).click();
    await page.waitForURL(/tests\/a-b-\w+\.html$/);
    expect(await texts('.commits .at-state')).toEqual(['passed', 'failed', 'passed', 'passed']);
    expect((await texts('.commits .at-commit'))[1]).toMatch(/Break no luck$/);
    expect(await texts('figure b')).toEqual(['0%', '1.5 s', expect.stringMatching(/builds?$/)]);
    expect(page.complaints).toEqual([]);

    const list = home.read('out/tests.html');
    home.remove('.firstbad/cache');
    await home.run();
    expect(home.read('out/tests.html')).toBe(list);
  },
);

test('of many failing tests each has a page, which few builds rewrite and which goes with the results', async () => {
  const names = Array.from({ length: 80 }, (_, at) => `case${at}`).join('\n');
  const home = homeWith([], { build: JUNIT, settings: { confirm: false } });
  await push(home, { tests: names, broken: '' });
  await push(home, { broken: names });
  await push(home, { other: '1' });
  const stamps = () =>
    home.list('out/tests').map((name) => fs.statSync(home.path('out/tests', name)).mtimeMs);
  const before = stamps();
  expect(before).toHaveLength(80);
  await push(home, { other: '2' });
  expect(stamps().filter((time, at) => time !== before[at])).toHaveLength(30);

  home.upstream.commit({ broken: '' });
  home.remove('out/fail');
  await home.run();
  expect(home.list('out/tests')).toEqual([]);
});
