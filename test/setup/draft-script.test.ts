import fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { draftScript } from '../../src/setup/draft-script.ts';
import { homeAt } from '../support/home.ts';
import { testWith } from '../support/programs.ts';
import { git, makeRepository } from '../support/repository.ts';
import { scratchFolder } from '../support/scratch.ts';
import { AUTOTOOLS, MAKE, PROJECTS } from './sample-projects.ts';

/** An upstream whose history is: nothing to build (tagged), a pass (main), a failure (broken). */
function upstreamOf(files) {
  const folder = scratchFolder();
  const upstream = makeRepository(join(folder, 'app.git'));
  const answering = (answer) =>
    Object.fromEntries(
      Object.entries(files).map(([name, text]) => [name, text.replaceAll('ANSWER', answer)]),
    );
  upstream.git('tag', 'early', upstream.commit({ README: 'Nothing yet\n' }));
  const from = upstream.commit(answering('42'));
  upstream.commit(answering('41'), { branch: 'broken', from });
  return homeAt(join(folder, 'home'));
}

const states = (home) => ['early', 'main', 'broken'].map((name) => home.ref(name).state);
const logs = (home) => home.list('out/fail').map((id) => home.read(`out/fail/${id}`));

for (const [kind, { needs, files }] of Object.entries(PROJECTS)) {
  testWith(needs)(`the script written for ${kind} tells a good commit from a bad one`, async () => {
    const home = upstreamOf(files);
    const { stdout } = await home.run('../app.git', '--no-confirm');
    expect(stdout).toContain(`Wrote build.sh for ${kind.replace(' and C++', '')}\n`);
    expect(states(home), logs(home).join('\n')).toEqual(['skip', 'pass', 'fail']);
  });
}

for (const [kind, { needs, files }] of Object.entries({ make: MAKE, autotools: AUTOTOOLS })) {
  testWith(needs)(`build.sh.example works unchanged for ${kind}`, async () => {
    const home = upstreamOf(files);
    git(home.root, ['clone', '-q', '../app.git', 'build']);
    fs.copyFileSync('build.sh.example', home.path('build.sh'));
    await home.run('--no-confirm');
    expect(states(home), logs(home).join('\n')).toEqual(['skip', 'pass', 'fail']);
  });
}

testWith(MAKE.needs)('a Makefile without tests passes, and deleting it is a failure', async () => {
  const home = homeAt(join(scratchFolder(), 'home'));
  const upstream = makeRepository(home.path('../app.git'));
  const from = upstream.commit({ Makefile: 'all:\n\ttrue\n' });
  upstream.commit({ Makefile: null }, { branch: 'broken', from });
  await home.run(upstream.path, '--no-confirm');
  expect([home.ref('main').state, home.ref('broken').state]).toEqual(['pass', 'fail']);
});

const draftFor = (files) =>
  draftScript({ paths: Object.keys(files), read: async (path) => files[path] ?? '' });

test.each([
  ['CMake', ['CMakeLists.txt', 'Makefile', 'a.c']],
  ['make', ['Makefile', 'a.c', 'pyproject.toml', 'package.json']],
  ['Go', ['go.mod', 'Makefile', 'cgo.c']],
  ['Python', ['pyproject.toml', 'Makefile']],
  ['make', ['Makefile', 'paper.tex']],
  [undefined, ['README', 'docs/Makefile']],
])('takes %s for a project with %j', async (kind, paths) => {
  expect((await draftFor(Object.fromEntries(paths.map((path) => [path, '']))))?.kind).toBe(kind);
});

test('a Python project with dependencies gets an environment of its own', async () => {
  const files = {
    'pyproject.toml': 'dependencies = ["x"]',
    'requirements.txt': '',
    'test_a.py': '',
  };
  expect((await draftFor(files)).text).toContain(
    '. .venv/bin/activate\npip install -r requirements.txt --editable . pytest\n',
  );
});

test('the failing stand-in for tests that npm init writes is not run', async () => {
  const files = { 'package.json': '{"scripts":{"test":"echo Error: no test specified; exit 1"}}' };
  expect((await draftFor(files)).text).not.toMatch(/^npm run test/m);
});
