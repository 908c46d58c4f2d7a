import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { isRunning, until } from '../support/command.ts';
import { freshCheckout } from './checkout.ts';

/** What the bundled command saw. It must be all that was printed. */
async function seenBy({ done }) {
  const { code, stdout, stderr } = await done;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return JSON.parse(stdout);
}

test('each shim becomes its command, in its own home, from any folder and through a link', async () => {
  const checkout = freshCheckout();
  const { outside, root } = checkout;
  fs.symlinkSync(checkout.path('start'), outside.path('link'));
  const commands = { start: 'run', stop: 'stop', 'rsync-to': 'publish', '../link': 'run' };
  for (const [name, command] of Object.entries(commands)) {
    const started = checkout.shim(name, ['a b', '']);
    expect(await seenBy(started)).toMatchObject({
      home: root,
      cwd: outside.root,
      args: [command, 'a b', ''],
      pid: started.child.pid,
    });
  }
});

test('bundles again when the source changes, and installs again when the lock file does', async () => {
  const checkout = freshCheckout();
  await seenBy(checkout.shim());
  const first = checkout.bundledAt();
  await seenBy(checkout.shim());
  expect(checkout.bundledAt()).toBe(first);
  checkout.setWord('new');
  expect((await seenBy(checkout.shim())).word).toBe('new');
  expect(checkout.installs()).toHaveLength(1);
  checkout.lock('2');
  await seenBy(checkout.shim());
  expect(checkout.installs()).toHaveLength(2);
});

test('20 starts at once make one install, also over the lock of a dead process', async () => {
  const checkout = freshCheckout();
  checkout.write('.firstbad/install-lock/.keep');
  // A living pid with another start time: it has been reused.
  fs.symlinkSync(`[[${process.pid},"1"]]`, checkout.path('.firstbad/install-lock/7'));
  await Promise.all(Array.from({ length: 20 }, () => seenBy(checkout.shim())));
  expect(checkout.installs()).toHaveLength(1);
});

async function startHeldInstall(checkout) {
  checkout.write('hold');
  const started = checkout.shim();
  await until(() => checkout.exists('node_modules'));
  return { ...started, npm: Number.parseInt(checkout.installs()[0], 10) };
}

test('an install that was killed half way is done again', async () => {
  const checkout = freshCheckout();
  const { child, done, npm } = await startHeldInstall(checkout);
  for (const pid of [child.pid, npm]) process.kill(pid, 'SIGKILL');
  await done;
  checkout.remove('hold');
  await seenBy(checkout.shim());
  expect(checkout.installs()).toHaveLength(2);
});

test('an install that outlives its killed start is waited for', async () => {
  const checkout = freshCheckout();
  const { child, done } = await startHeldInstall(checkout);
  await until(() => checkout.list('.firstbad/install-lock').length === 2);
  child.kill('SIGKILL');
  await done;
  const next = checkout.shim();
  await sleep(500);
  checkout.remove('hold');
  await seenBy(next);
  expect(checkout.installs()).toHaveLength(1);
});

test('SIGTERM ends the install too', async () => {
  const checkout = freshCheckout();
  const { child, done, npm } = await startHeldInstall(checkout);
  await until(() => checkout.list('.firstbad/install-lock').length === 2);
  child.kill('SIGTERM');
  expect(await done).toMatchObject({ code: 2, stderr: expect.stringContaining('SIGTERM') });
  expect(isRunning(npm)).toBe(false);
});

test('a failed install or bundle exits with 2, its cause and its remedy', async () => {
  const checkout = freshCheckout();
  checkout.write('offline');
  expect(await checkout.shim().done).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(/can reach its registry.*\n.*ENOTFOUND/),
  });
  checkout.remove('offline');
  checkout.setWord("'");
  expect(await checkout.shim().done).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/git status.*lazy\.ts:1/s),
  });
});

test('an upgrade leaves a running command the code that it has yet to load', async () => {
  const checkout = freshCheckout();
  const running = checkout.shim('start', ['--wait']);
  await until(() => checkout.exists('waiting'));
  for (const word of ['newer', 'newest']) {
    checkout.setWord(word);
    checkout.lock(word);
    expect((await seenBy(checkout.shim())).word).toBe(word);
  }
  checkout.remove('waiting');
  expect((await seenBy(running)).word).toBe('old');
});

test('chunks that were retired before the last boot are removed', async () => {
  const checkout = freshCheckout();
  for (const word of ['first', 'second', 'third']) {
    if (word === 'third') fs.utimesSync(checkout.path('dist/.npmignore'), 1, 1);
    checkout.setWord(word);
    await seenBy(checkout.shim());
  }
  const texts = checkout.list('dist/chunks').map((name) => checkout.read(`dist/chunks/${name}`));
  expect(
    texts
      .join()
      .match(/first|second|third/g)
      .sort(),
  ).toEqual(['second', 'third']);
});

test("works under cron's PATH once it was run by hand, and otherwise says why in one line", async () => {
  const checkout = freshCheckout();
  const fromCron = () => checkout.shim('start', [], checkout.cron);
  const refusal = (cause) => ({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(new RegExp(`^firstbad: .*${cause}.* once by hand .*\n$`)),
  });
  expect(await fromCron().done).toEqual(refusal('no node on the PATH'));
  await seenBy(checkout.shim());
  checkout.lock('2');
  await seenBy(fromCron());
  expect(checkout.installs()).toHaveLength(2);

  checkout.outside.write('bin/node', '#!/bin/sh\necho v18.19.0\n', 0o755);
  await seenBy(fromCron());
  checkout.outside.remove('manager/node');
  expect(await fromCron().done).toEqual(refusal('bin/node is v18.19.0'));
  checkout.outside.remove('bin/node');
  expect(await fromCron().done).toEqual(refusal('manager/node is gone'));
});

test('while npm prepares a git URL, its global link to the temporary clone is undone, and no other', () => {
  const checkout = freshCheckout();
  const place = checkout.outside.path('prefix/lib/node_modules/firstbad');
  fs.mkdirSync(dirname(place), { recursive: true });
  fs.symlinkSync(checkout.root, place);
  const isLinkAfter = (more) => {
    const env = {
      ...checkout.byHand,
      npm_config_global_prefix: checkout.outside.path('prefix'),
      ...more,
    };
    execFileSync('node', [checkout.path('scripts/bootstrap/install.mjs')], { env });
    return fs.lstatSync(place).isSymbolicLink();
  };
  expect([isLinkAfter({}), isLinkAfter({ _PACOTE_NO_PREPARE_: 'url' })]).toEqual([true, false]);
});
