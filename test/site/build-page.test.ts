import fs from 'node:fs';
import { expect, test } from 'vitest';
import { browserTest, fileUrl, openPage } from '../support/browser.ts';
import { history } from '../support/history.ts';
import { homeWith, script } from '../support/home.ts';

browserTest(
  'renders colours, and loses no text after progress bars, NUL or invalid UTF-8',
  async () => {
    const output = String.raw`printf '\033[32mgreen\033[0m\n10%%\r100%%\nnul\000 bad\377 later\na.c:1: warning: odd\n'`;
    const home = homeWith(history`good`, { build: script(output) });
    await home.run();
    const page = await openPage(fileUrl(home, home.ref().result.page));
    const colourOf = (selector) =>
      page.locator(selector).evaluate((one) => getComputedStyle(one).color);
    expect(await colourOf('#L1 samp span')).toBe('rgb(107, 214, 149)');
    expect(await page.locator('#L2 samp').innerText()).toBe('100%');
    expect(await page.locator('#L3 samp').innerText()).toMatch(/^nul.* bad.* later$/);
    expect(await page.locator('#L4').getAttribute('class')).toBe('warning');
    expect(await page.locator('.lines a').getAttribute('href')).toBe('#L4');
  },
);

test.each([
  ['plain lines', 'compiling one more file of many'],
  ['errors full of markup', `a.c:1: error: ${'<&>"'.repeat(100)}`],
  ['colours', '\x1b[1;31;42m<\x1b[0;4;33m>'.repeat(50)],
])(
  '100 MB of %s give a page under 2 MB, with the head, the tail and the first error',
  async (_, line) => {
    const half = 'yes "$LINE" | head -c 50000000; echo';
    const build = script(
      'echo the head; echo "z.c:1: error: the first"',
      half,
      half,
      'echo the tail; exit 1',
    );
    const home = homeWith(history`good`, {
      build,
      settings: { env: { LINE: line }, confirm: false },
    });
    await home.run();
    const path = `out/${home.ref().result.page}`;
    expect(fs.statSync(home.path('out/fail', home.commits[0])).size).toBeGreaterThan(100e6);
    expect(fs.statSync(home.path(path)).size).toBeLessThan(2e6);
    expect(home.read(path)).toMatch(/the head.*the first.*left out.*the tail/s);
  },
);

browserTest('lists failed tests, and marks those that are new since the last pass', async () => {
  const home = homeWith([], { build: script('cp report "$1"; grep -q good state') });
  const junit = (...names) =>
    `<testsuite>${names.map((name) => `<testcase name="${name}"><failure message="no ${name}"/></testcase>`).join('')}</testsuite>`;
  home.upstream.commit({ state: 'good', report: junit('known') });
  home.upstream.commit({ state: 'bad', report: junit('known', 'fresh'), 'src/cause.c': '' });
  await home.run();
  const page = await openPage(fileUrl(home, home.ref().result.page));
  const tests = await page.locator('.tests li').allInnerTexts();
  expect(tests.map((text) => text.replace(/\s+/g, ' '))).toEqual([
    'fresh new since the last pass no fresh',
    'known no known',
  ]);
  expect(await page.locator('.changes').innerText()).toMatch(/added\s+src\/cause.c/);
});

test('results of another format, and artifacts, are offered as downloads', async () => {
  const build = script('echo "a,b" > "$1"; echo data > "$AUTOBUILD_PACKAGE_ROOT/a b.tar"');
  const home = homeWith(history`good`, { build });
  await home.run();
  const { page } = home.ref().result;
  const links = [...home.read(`out/${page}`).matchAll(/href="([^"]+)" download/g)];
  const read = ([, link]) => fs.readFileSync(new URL(link, fileUrl(home, page)), 'utf8');
  expect(links.map(read)).toEqual(['a,b\n', 'data\n']);
});
