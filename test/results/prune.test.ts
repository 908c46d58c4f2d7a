import fs from 'node:fs';
import { expect, test } from 'vitest';
import { history } from '../support/history.ts';
import { BY_STATE, homeWith, script } from '../support/home.ts';

const sizesOf = (home) =>
  ['pass', 'fail'].flatMap((state) =>
    home.list(`out/${state}`).map((id) => fs.statSync(home.path('out', state, id)).size),
  );

async function fullHome() {
  const build = script('seq 5000 | tee product', BY_STATE);
  const home = homeWith(history`good*4 bad:old*4 bad:new*4`, {
    build,
    settings: { artifacts: { glob: 'product' } },
  });
  await home.run();
  return home;
}

test('nothing is dropped by default, nor by a dry run', async () => {
  const home = await fullHome();
  const before = sizesOf(home);
  await home.firstbad('prune');
  expect((await home.firstbad('prune', '--max-size', '1k', '--dry-run')).stdout).toMatch(
    /Would drop \d+.* KiB from \d+ results/,
  );
  expect(sizesOf(home)).toEqual(before);
});

test('pruning everything causes no rebuild and changes no verdict', async () => {
  const home = await fullHome();
  const verdict = home.verdict();
  expect(verdict.kind).toBe('compound');
  await home.firstbad('prune', '--max-size', '1k');
  expect(Math.max(...sizesOf(home))).toBeLessThan(100);
  expect([...home.list('out/artifacts'), ...home.list('out/latest')]).toEqual([]);
  home.remove('.firstbad/cache');
  expect(await home.buildsOfRun()).toEqual([]);
  expect(home.verdict()).toEqual(verdict);
});

test('retention drops by age in the cycle, and spares what the index links to', async () => {
  const home = await fullHome();
  home.configure({ artifacts: { glob: 'product' }, retention: { maxAge: '1ms' } });
  expect(await home.buildsOfRun()).toEqual([]);
  const isWhole = (name) => home.read(`out/${name}`).startsWith('1\n2\n');
  const whole = ['pass', 'fail'].flatMap((state) =>
    home.list(`out/${state}`).filter((id) => isWhole(`${state}/${id}`)),
  );
  expect(whole.toSorted()).toEqual([3, 8, 11].map((at) => home.commits[at]).toSorted());
  expect(sizesOf(home).length).toBeGreaterThan(3);
});

test('a result without a record keeps its failure and its time when its log goes', async () => {
  const home = homeWith(history`good bad:old bad:new`, { settings: { confirm: false } });
  const logs = ['', "old.c:1: error: 'old' undeclared\n", "new.c:1: error: 'new' undeclared\n"];
  for (const [at, id] of home.commits.entries())
    home.write(`out/${at ? 'fail' : 'pass'}/${id}`, logs[at] + 'x\n'.repeat(1000));
  await home.firstbad('prune', '--max-size', '1k');
  expect(Math.max(...sizesOf(home))).toBeLessThan(100);
  expect(await home.buildsOfRun()).toEqual([]);
  expect(home.verdict()).toMatchObject({ kind: 'compound', commits: [home.commits[2]] });
});
