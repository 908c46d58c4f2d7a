import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { homeAt } from '../../src/config/home.ts';
import { destinationOf } from '../../src/publish/destination.ts';
import { publishSite } from '../../src/publish/rsync.ts';
import { findProgram, testWith } from '../support/programs.ts';
import { writeProgram } from '../support/receivers.ts';
import { scratchFolder } from '../support/scratch.ts';

const withRsync = testWith({ rsync: 'rsync' });
afterEach(() => vi.unstubAllEnvs());

function put(folder, ...paths) {
  for (const path of paths) {
    fs.mkdirSync(dirname(join(folder, path)), { recursive: true, mode: 0o700 });
    fs.writeFileSync(join(folder, path), path, { mode: 0o600 });
  }
}

function siteWith(...paths) {
  const home = homeAt(scratchFolder());
  put(home.out, ...paths);
  const www = join(home.root, '-w w');
  return {
    home,
    www,
    publish: (to = '-w w') => publishSite(home, destinationOf(home, to)),
    remove: (...gone) => gone.map((path) => fs.rmSync(join(home.out, path), { recursive: true })),
    published: () => fs.readdirSync(www, { recursive: true }).sort(),
    modeOf: (path) => fs.statSync(join(www, path)).mode & 0o777,
  };
}

/** Runs shell commands before and after each run of the real rsync. */
function aroundRsync({ home }, before, after = '') {
  const script = `#!/bin/sh\ncd '${home.root}'\n${before}\n${findProgram('rsync')} "$@"\nset -- $?\n${after}\nexit $1`;
  vi.stubEnv(
    'PATH',
    `${dirname(writeProgram(join(home.root, 'bin/rsync'), script))}:${process.env.PATH}`,
  );
}

withRsync('publishes all but unfinished files, readable by the web server', async () => {
  const site = siteWith('index.html', '#a', 'pass/a', 'pass/.partial-1', '.gitkeep');
  await site.publish();
  expect(site.published()).toEqual(['#a', 'index.html', 'pass', 'pass/a']);
  expect(['.', 'pass', 'pass/a'].map(site.modeOf)).toEqual([0o755, 0o755, 0o644]);
});

withRsync('sends logs, then pages, then the index, and removes last', async () => {
  const site = siteWith('fail/a');
  await site.publish();
  site.remove('fail/a');
  put(site.home.out, 'index.html', 'builds/a.html', 'pass/a');
  aroundRsync(site, '', 'echo $(cd ./-w* && find . -type f | sort) >>steps');
  await site.publish();
  expect(fs.readFileSync(join(site.home.root, 'steps'), 'utf8').trim().split('\n')).toEqual([
    './fail/a ./pass/a',
    './builds/a.html ./fail/a ./pass/a',
    './builds/a.html ./fail/a ./index.html ./pass/a',
    './builds/a.html ./index.html ./pass/a',
  ]);
});

withRsync('removes what it put there and is gone, and nothing else', async () => {
  const odd = ['fail/*', 'fail/[b]', 'fail/c\\d', 'fail/e\\?', 'fail/ñ \n'];
  const site = siteWith('index.html', 'fail/a', 'deep/er/a', ...odd);
  put(site.www, 'theirs.html', 'fail/b', 'other/fail/a');
  fs.chmodSync(site.www, 0o750);
  await site.publish();
  site.remove('fail', 'deep');
  expect(await site.publish()).toEqual({ files: 1, removed: 7 });
  const left = ['fail', 'fail/b', 'index.html', 'other', 'other/fail', 'other/fail/a'];
  expect(site.published()).toEqual([...left, 'theirs.html']);
  expect(site.modeOf('.')).toBe(0o750);

  put(site.www, 'fail/a');
  await site.publish();
  expect(site.published()).toContain('fail/a');
});

withRsync('what it put at one destination gives it no right at another', async () => {
  const site = siteWith('index.html', 'fail/a');
  await site.publish('elsewhere');
  site.remove('fail/a');
  put(site.www, 'fail/a');
  await site.publish();
  expect(site.published()).toContain('fail/a');
});

withRsync('files may vanish under it', async () => {
  const site = siteWith('index.html', 'live/deep/a', 'pass/a', 'pass/b');
  aroundRsync(site, 'rm -rf out/live out/pass/b');
  await site.publish();
  expect(site.published()).toEqual(['index.html', 'pass', 'pass/a']);
});

withRsync('what a broken transfer left behind is removed later', async () => {
  const site = siteWith('index.html', 'fail/a');
  aroundRsync(site, '', 'exit 12');
  await expect(site.publish()).rejects.toThrow('rsync failed with exit code 12');
  expect(site.published()).toEqual(['fail', 'fail/a']);
  vi.unstubAllEnvs();
  site.remove('fail/a');
  await site.publish();
  expect(site.published()).toEqual(['index.html']);
});

withRsync('sees a change that keeps the size and the second', async () => {
  const site = siteWith('badges/a.svg');
  const time = new Date(Date.now() + 60_000);
  for (const state of ['pass', 'fail']) {
    fs.writeFileSync(join(site.home.out, 'badges/a.svg'), state);
    fs.utimesSync(join(site.home.out, 'badges/a.svg'), time, time);
    await site.publish();
  }
  expect(fs.readFileSync(join(site.www, 'badges/a.svg'), 'utf8')).toBe('fail');
});

withRsync('moves hard links and links without touching what they pointed to', async () => {
  const site = siteWith('artifacts/a/p', 'artifacts/bb/p', 'latest/main/note');
  const inOut = (path) => join(site.home.out, path);
  const read = (path) => fs.readFileSync(join(site.www, path), 'utf8');
  fs.linkSync(inOut('artifacts/a/p'), inOut('latest/main/p'));
  fs.symlinkSync('../../build.sh', inOut('latest/outside'));
  await site.publish();
  expect(fs.statSync(join(site.www, 'latest/main/p')).nlink).toBe(2);
  expect(fs.readdirSync(join(site.www, 'latest'))).toEqual(['main']);

  site.remove('latest/main');
  fs.symlinkSync('../artifacts/bb', inOut('latest/main'));
  await site.publish();
  expect(read('latest/main/p')).toBe('artifacts/bb/p');

  site.remove('latest/main');
  put(site.home.out, 'latest/main/p');
  await site.publish();
  for (const path of ['latest/main/p', 'artifacts/a/p', 'artifacts/bb/p']) {
    expect(read(path)).toBe(path);
  }
});

withRsync('reaches HOST:PATH with a space, whatever the umask there', async () => {
  const site = siteWith('index.html', 'pass/a', 'fail/b');
  const shell = '#!/bin/sh\nshift\numask 077\nexec sh -c "$*"\n';
  vi.stubEnv('RSYNC_RSH', writeProgram(join(site.home.root, 'remote-shell'), shell));
  await site.publish(`sample:${site.www}`);
  site.remove('fail/b');
  await site.publish(`sample:${site.www}/`);
  expect(site.published()).toEqual(['index.html', 'pass', 'pass/a']);
  expect(['.', 'pass', 'pass/a'].map(site.modeOf)).toEqual([0o755, 0o755, 0o644]);
});

withRsync("reaches rsync's own daemon", async () => {
  const site = siteWith('index.html', 'fail/b');
  const config = join(site.home.root, 'rsyncd.conf');
  const owner = process.getuid() === 0 ? 'uid = 0\ngid = 0\n' : '';
  const module = `[www]\npath = ${site.www}\nread only = no\n`;
  fs.writeFileSync(config, `use chroot = no\nlog file = /dev/null\n${owner}${module}`);
  put(site.www, 'fail/theirs');
  vi.stubEnv('RSYNC_CONNECT_PROG', `rsync --daemon --config=${config}`);
  await site.publish('rsync://127.0.0.1/www');
  site.remove('fail/b');
  await site.publish('rsync://127.0.0.1/www');
  expect(site.published()).toEqual(['fail', 'fail/theirs', 'index.html']);
});

withRsync('an empty out/ does not empty the destination', async () => {
  const site = siteWith('index.html');
  await site.publish();
  site.remove('index.html');
  await expect(site.publish()).rejects.toThrow('out/ is empty');
  expect(site.published()).toEqual(['index.html']);
});

test('a missing rsync is named with its package', async () => {
  const site = siteWith('index.html');
  vi.stubEnv('PATH', site.home.root);
  const failure = site.publish();
  vi.unstubAllEnvs();
  await expect(failure).rejects.toThrow('install the package rsync');
});

test.each([
  ['host:', { kind: 'ssh', address: 'host:./' }],
  ['me@host:/srv//', { kind: 'ssh', address: 'me@host:/srv/' }],
  ['host::www', { kind: 'daemon', address: 'host::www/' }],
  ['-e:x', { kind: 'folder', address: '/sample/-e:x/' }],
  ['./a:b', { kind: 'folder', address: '/sample/a:b/' }],
  ['outside', { kind: 'folder', address: '/sample/outside/' }],
])('reads the destination %j', (spelling, destination) => {
  expect(destinationOf(homeAt('/sample'), spelling)).toEqual(destination);
});

test.each(['', 'out', 'out/copy'])('refuses the destination %j', (spelling) => {
  expect(() => destinationOf(homeAt('/sample'), spelling)).toThrow(/; name /);
});
