import { expect, test } from 'vitest';
import { history } from '../support/history.ts';
import { homeWith } from '../support/home.ts';

test("adopts gitbuilder's out/ and one-line files, with no rebuild of tips that passed", async () => {
  const home = homeWith(history`good good`);
  const [tip] = home.commits.slice(-1);
  home.write(
    `out/pass/${tip}`,
    'a.c:1: warning: one\n--START-IGNORE-WARNINGS\na.c:2: warning: two\n--STOP-IGNORE-WARNINGS\n',
  );
  home.write('out/index.cgi', 'theirs');
  home.write('out/project-name', 'Widget\n');
  home.write('gitweb-url', 'https://example.com/gitweb?p=widget.git;a=commitdiff\n');
  home.write('autobuilder-url', 'https://example.com/builder/\n');
  expect(await home.buildsOfRun()).toEqual([]);

  expect(home.read('out/index.html')).toMatch(/<title>[^<]*Widget/);
  expect(home.read('out/index.html')).toContain(`a=commitdiff&amp;h=${tip}`);
  expect(home.read('out/index.html')).toMatch(/1 warning\b/);
  expect(home.read('out/rss.xml')).toContain('https://example.com/builder/');
  expect(home.read('out/index.cgi')).toBe('theirs');
});

test("goes on from gitbuilder's bisection, and builds only to confirm it", async () => {
  const home = homeWith(history`good*30 good@parent bad bad*30`);
  for (const at of [0, 15, 23, 27, 29, 30, 31, 61])
    home.write(`out/${at <= 30 ? 'pass' : 'fail'}/${home.commits[at]}`);
  expect(await home.buildsOfRun('--no-confirm')).toEqual([]);
  expect(home.verdict().commits).toEqual([home.firstBad]);
  expect((await home.buildsOfRun()).length).toBeLessThanOrEqual(5);
  expect(home.verdict()).toMatchObject({ kind: 'culprit', commits: [home.firstBad] });
});

test('branches-local, run in build/, says which refs to build', async () => {
  const home = homeWith(history`good`);
  for (const branch of ['wanted', 'unwanted'])
    home.push(history`good`, { branch, from: home.commits[0] });
  home.write(
    'branches-local',
    '#!/bin/sh\r\ngit branch -r | grep /wanted\r\necho no-such-ref\r\n',
    0o755,
  );
  expect(await home.buildsOfRun()).toEqual([home.upstream.tip('wanted')]);
  expect((await home.firstbad('branches')).stdout).toBe('origin/wanted\n');

  home.write('branches-local', '#!/bin/sh\necho oops >&2; exit 3');
  expect(await home.firstbad('run')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/branches-local[\s\S]*oops/),
  });
});

test('branches, revlist, next-rev and build can drive a search by hand', async () => {
  const home = homeWith(history`good*5 bad*4`, { settings: { confirm: false } });
  const said = async (...args) => (await home.firstbad(...args)).stdout.trim();
  expect(await said('branches', '-v')).toBe(`${home.commits[8]} origin/main`);
  for (
    let next = await said('next-rev', 'origin/main');
    next;
    next = await said('next-rev', 'main')
  ) {
    expect(await said('build', next)).toContain(next);
  }
  expect(home.verdict().commits).toEqual([home.firstBad]);
  const lines = home.commits.map((id, at) => `${id} author@example.com Change ${at + 1}`);
  expect(await said('revlist', 'main')).toBe(lines.slice(4).reverse().join('\n'));
});
