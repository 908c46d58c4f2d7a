import { expect, test } from 'vitest';
import { homeOfModules, plant } from '../support/modules.ts';

const PAIR = { app: ['lib'], lib: [] };
const APP = { module: 'app' };

async function homeThatPassed(graph = PAIR, settings = {}) {
  const home = homeOfModules(graph, settings);
  await home.run();
  return home;
}

test('builds in dependency order, each against the installed files of its dependencies alone', async () => {
  const home = homeOfModules({ app: ['mid'], mid: ['base'], base: [], other: [] });
  expect((await home.modulesOfRun()).filter((name) => name !== 'other')).toEqual([
    'base',
    'mid',
    'app',
  ]);
  expect((await home.firstbad('log', 'main', '--module', 'app')).stdout).toBe(
    'base.api\nmid.api\n',
  );
  expect((await home.firstbad('log', 'main', '--module', 'other')).stdout).toBe('');
});

test('rebuilds only what changed and what depends on it: branches, not tags', async () => {
  const home = homeOfModules({ ...PAIR, other: [] });
  home.app.git('tag', 'v1', 'main');
  home.app.commit();
  await home.run();
  expect(await home.modulesOfRun()).toEqual([]);
  home.app.commit();
  expect(await home.modulesOfRun()).toEqual(['app']);
  home.lib.commit();
  expect(await home.modulesOfRun()).toEqual(['lib', 'app']);
  home.configure({ modules: { ...home.modules, lib: { ...home.modules.lib, env: { FAST: 1 } } } });
  expect(await home.modulesOfRun()).toEqual(['lib', 'app']);
  expect(home.status().refs.map((ref) => ref.state)).toEqual(Array(4).fill('pass'));
});

test('a deleted cache costs a build of the dependency, and only when it is needed', async () => {
  const home = await homeThatPassed();
  home.remove('.firstbad/cache');
  expect(await home.modulesOfRun()).toEqual([]);
  home.app.commit();
  expect(await home.modulesOfRun()).toEqual(['lib', 'app']);
});

test("while a dependency's tracked tip fails, its dependants are blocked, not failed", async () => {
  const home = await homeThatPassed({ top: ['app'], ...PAIR });
  home.lib.commit({ state: 'bad\n' });
  expect(new Set(await home.modulesOfRun())).toEqual(new Set(['lib']));
  for (const module of ['app', 'top'])
    expect(home.ref('main', { module })).toMatchObject({
      state: 'pending',
      blockedBy: ['lib'],
      verdict: null,
    });
  home.lib.commit({ state: 'good\n' });
  expect(await home.modulesOfRun()).toEqual(['lib', 'app', 'top']);
});

test('dependants build against the ref that track names', async () => {
  const home = homeOfModules(PAIR);
  home.lib.git('tag', 'stable', 'main');
  home.lib.commit({ api: 'two\n' });
  home.configure({
    modules: {
      ...home.modules,
      lib: { ...home.modules.lib, track: 'stable', refs: { include: 'main' } },
    },
  });
  await home.run();
  expect(home.ref('main', APP).state).toBe('pass');
});

test.for([1, 3])(
  "names the library's commit from the application's failure, with %i jobs",
  async (jobs) => {
    const home = await homeThatPassed(PAIR, { jobs });
    const culprit = plant(home.lib, 30, 17, { api: 'two\n' });
    await home.run();
    expect(home.ref('main', APP)).toMatchObject({
      state: 'fail',
      verdict: { kind: 'culprit', commits: [culprit], module: 'lib' },
    });
    expect(home.ref('main', { module: 'lib' })).toMatchObject({ state: 'pass', verdict: null });
    expect(await home.modulesOfRun()).toEqual([]);

    home.lib.commit();
    expect(await home.modulesOfRun()).toEqual(['lib', 'app']);
    home.app.commit();
    expect(await home.modulesOfRun()).toEqual(['app']);
    expect(home.verdict('main', APP).commits).toEqual([culprit]);
  },
);

test.for(['lib', 'app'])('when both moved, finds that it was %s', async (side) => {
  const home = await homeThatPassed();
  const inLib = plant(home.lib, 8, 3, side === 'lib' ? { api: 'two\n' } : {});
  const inApp = plant(home.app, 8, 5, side === 'app' ? { needs: 'lib three\n' } : {});
  await home.run();
  const verdict = home.verdict('main', APP);
  expect([verdict.kind, verdict.commits, verdict.module]).toEqual(
    side === 'lib' ? ['culprit', [inLib], 'lib'] : ['culprit', [inApp], undefined],
  );
});

test('of several dependencies that moved, finds the one, and steps around its commits that do not build', async () => {
  const home = await homeThatPassed({ app: ['a', 'b', 'c'], a: [], b: ['a'], c: [] });
  for (const name of ['a', 'c']) plant(home[name], 3, 0, {});
  plant(home.b, 6, 1, { state: 'bad\n' });
  home.b.commit({ state: 'good\n' });
  const culprit = plant(home.b, 4, 1, { api: 'two\n' });
  await home.run();
  expect(home.verdict('main', APP)).toMatchObject({
    kind: 'culprit',
    commits: [culprit],
    module: 'b',
  });
  expect(await home.modulesOfRun()).toEqual([]);
});

test('does not blame the library for an old application commit that was since adapted to it', async () => {
  const home = await homeThatPassed();
  plant(home.lib, 4, 1, { api: 'two\n' });
  plant(home.app, 2, 0, { needs: 'lib two\n' });
  const culprit = plant(home.app, 6, 3, { state: 'bad\n' });
  await home.run();
  expect(home.verdict('main', APP)).toMatchObject({ kind: 'culprit', commits: [culprit] });
});

test('a broken host is not put down to the dependency that moved', async () => {
  const home = await homeThatPassed();
  home.lib.commit();
  await home.firstbad('run', '--no-fetch');
  home.write(
    'build.sh',
    '[ $AUTOBUILD_MODULE = app ] && touch ../broken; sh autobuild.sh; code=$?; rm -f ../broken; exit $code',
  );
  home.configure({
    modules: { ...home.modules, app: { ...home.modules.app, script: 'build.sh' } },
  });
  await home.run();
  expect(home.verdict('main', APP)).toMatchObject({ kind: 'environment', commits: [] });
});

test('a module that cannot be cloned is trouble, and the others are built', async () => {
  const home = homeOfModules({ ...PAIR, other: [] });
  home.configure({ modules: { ...home.modules, lib: { source: '../missing.git' } } });
  expect(await home.firstbad('run')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('fetch lib'),
  });
  expect(home.ref('main', { module: 'other' }).state).toBe('pass');
  home.configure({ modules: home.modules });
  expect(await home.modulesOfRun()).toEqual(['lib', 'app']);
});

test('run --timestamp builds each tracked branch as of that moment', async () => {
  const home = homeOfModules(PAIR);
  const day = (count) => Date.UTC(2090, 0, count);
  const [lib, app] = ['lib', 'app'].map((name) =>
    home[name].commits([1, 3, 5].map((count) => ({ time: day(count) }))),
  );
  expect(await home.buildsOfRun('--timestamp', '2090-01-04T00:00:00Z')).toEqual([lib[1], app[1]]);
  const [name] = home.list('out/targets/app/default/attempts');
  const [{ record }] = JSON.parse(home.read(`out/targets/app/default/attempts/${name}`)).attempts;
  expect(record).toMatchObject({ dependencies: { lib: lib[1] }, timestamp: day(4) / 1000 });
});

test('before the first cycle, commands say that the modules are not cloned yet', async () => {
  const home = homeOfModules(PAIR);
  expect(await home.firstbad('status')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Not cloned yet: lib and app'),
  });
  expect(await home.firstbad('why', 'main')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('no module is cloned yet'),
  });
});
