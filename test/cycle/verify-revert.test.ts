import { expect, test } from 'vitest';
import { queueTest, startFarm } from '../queue/farm.ts';
import { homeWith, script } from '../support/home.ts';
import { git } from '../support/repository.ts';

/** Each of the files a and b is a test, which fails if it says "broken". */
const TESTS = script(
  'echo 1..2; n=0',
  'for t in a b; do n=$((n+1)); grep -q broken $t && printf "not "; echo "ok $n - $t"; done',
  '! grep -q broken a b',
);

function homeThatReverts() {
  const home = homeWith([], { build: TESTS, settings: { verifyRevert: true, confirm: false } });
  const push = (files) => home.upstream.commit(files, { sameTree: true });
  push({ a: 'fine\n', b: 'fine\n' });
  const revertOf = (id) => home.ref().failures.find((one) => one.id === id).verdict.revert;
  return { ...home, push, revertOf };
}

test('a revert is built once for each culprit, leaves a patch, and is no result', async () => {
  const home = homeThatReverts();
  await home.run();
  home.push({ a: 'broken\n' });
  const tip = home.push({ notes: 'one\n' });
  await home.run();
  const { revert } = home.verdict();
  expect(revert).toMatchObject({ outcome: 'mends', mends: true, passes: true, tip });
  expect([home.ref().state, home.list('out/pass').length]).toEqual(['fail', 1]);
  git(home.folder, ['clone', '-q', home.upstream.path, 'mine']);
  git(`${home.folder}/mine`, ['apply', home.path('out', revert.patch)]);
  expect(git(`${home.folder}/mine`, ['grep', '-h', '', 'a'])).toBe('fine');
  expect(home.upstream.tip()).toBe(tip);

  const asBefore = home.push({ notes: 'two\n' });
  expect(await home.buildsOfRun()).toEqual([asBefore]);
  expect(home.verdict().revert).toEqual(revert);

  home.push({ b: 'broken\n' });
  await home.run();
  expect(home.revertOf('b')).toMatchObject({ outcome: 'mends', passes: false });
  expect(home.revertOf('a')).toEqual(revert);
});

queueTest('a worker tells a revert that does not apply from one that does not help', async () => {
  const farm = await startFarm();
  await farm.worker();
  const home = homeThatReverts();
  const cycle = async () => expect(await farm.cycle(home).done).toMatchObject({ code: 0 });
  home.push({ b: 'fine\n.\n.\n.\n.\n' });
  await cycle();
  home.push({ a: 'broken\n' });
  home.push({ b: 'broken\n.\n.\n.\n.\n' });
  home.push({ a: 'still broken\n', b: 'broken\n.\n.\n.\nbroken\n' });
  await cycle();
  expect(home.revertOf('a')).toMatchObject({ outcome: 'conflict', mends: false });
  expect(home.revertOf('a').patch).toBeUndefined();
  expect(home.revertOf('b')).toMatchObject({ outcome: 'persists', mends: false });
  expect(home.read(`out/${home.revertOf('b').patch}`)).toContain('-broken\n+fine\n');
});
