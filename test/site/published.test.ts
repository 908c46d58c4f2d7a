import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { openPage } from '../support/browser.ts';
import { history } from '../support/history.ts';
import { homeWith, script } from '../support/home.ts';
import { startNginx } from '../support/nginx.ts';
import { testWith } from '../support/programs.ts';
import { writeProgram } from '../support/receivers.ts';

testWith({ chromium: 'chromium', rsync: 'rsync', nginx: 'nginx-light' })(
  'behind a plain nginx every log opens as text, and lies there once',
  async () => {
    const build = script('echo "<b>the log"; [ -e ../again ] || ! touch ../again');
    const home = homeWith(history`good`, { build, settings: { tests: { lint: 'echo linted' } } });
    await home.run();
    // As in a home from before there were such links.
    home.remove('out/logs');
    expect(await home.buildsOfRun()).toEqual([]);
    const www = join(home.folder, 'www');
    await home.firstbad('publish', www);
    const site = await startNginx(www);
    const [tip] = home.commits;
    const page = await openPage(`${site}builds/${tip}.html`);
    await page.getByRole('link', { name: 'Raw log' }).click();
    await page.waitForURL(/\.txt$/);
    expect(await page.locator('body').innerText()).toMatch(/^<b>the log\n/);

    const links = home.list('out/logs');
    expect(links).toEqual(home.list('out/builds').map((name) => name.replace(/html$/, 'txt')));
    expect(links.length).toBeGreaterThan(2);
    for (const name of links) {
      const answer = await fetch(`${site}logs/${name}`);
      expect([answer.status, answer.headers.get('content-type')]).toEqual([200, 'text/plain']);
      expect(fs.lstatSync(join(www, 'logs', name)).isFile()).toBe(false);
    }
    expect(fs.lstatSync(join(www, 'pass', tip)).isFile()).toBe(true);

    home.push(history`good`);
    home.remove(`out/pass/${tip}`);
    await home.run();
    expect(home.list('out/logs').filter((name) => name.includes(tip))).toEqual([]);
  },
);

for (const host of ['', 'sample:']) {
  testWith({ rsync: 'rsync' })(
    `where gitbuilder published, "${host}DEST" keeps its addresses`,
    async () => {
      const home = homeWith(history`good`);
      await home.run();
      const [tip] = home.commits;
      const www = (...parts) => join(home.folder, 'www', ...parts);
      const read = (path) => fs.readFileSync(www(path), 'utf8');
      for (const name of ['Autobuilder.pm', 'index.cgi', 'log.cgi', 'rss.cgi', '../out/pass/old']) {
        writeProgram(www('viewer', name), 'theirs');
      }
      const shell = writeProgram(join(home.folder, 'shell'), '#!/bin/sh\nshift\nexec sh -c "$*"\n');
      const publish = () =>
        home.start(['publish', host + www()], { env: { RSYNC_RSH: shell } }).done;
      expect(await publish()).toMatchObject({ code: 0, stderr: '' });
      home.write('out/later.txt', 'later');
      await publish();

      const follow = (name, query = '') => {
        const options = { cwd: www('viewer'), env: { ...process.env, QUERY_STRING: query } };
        const [, location] = /^Location: (.*)/m.exec(execFileSync(`./${name}`, options));
        return read(`viewer/${location}`);
      };
      expect(follow('index.cgi')).toBe(home.read('out/index.html'));
      expect(follow('rss.cgi')).toBe(home.read('out/rss.xml'));
      expect(follow('log.cgi', `log=${tip}`)).toBe(home.read(`out/builds/${tip}.html`));
      expect(follow('log.cgi', 'log=../x')).toBe(home.read('out/index.html'));
      const paths = [`out/pass/${tip}`, 'out/pass/old', 'viewer/log.cgi.gitbuilder', 'later.txt'];
      expect(paths.map(read)).toEqual(['fine\n', 'theirs', 'theirs', 'later']);
    },
  );
}
