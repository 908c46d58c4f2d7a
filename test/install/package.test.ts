import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { startFirstbad } from '../support/command.ts';

const readJson = (path) => JSON.parse(fs.readFileSync(path, 'utf8'));

test('--version prints the version of the package', async () => {
  const { stdout } = await startFirstbad(['--version']).done;
  expect(stdout).toBe(`${readJson('package.json').version}\n`);
});

test('the bundle carries the licences of its libraries', () => {
  const path = join(dirname(process.env.TEST_COMMAND), 'THIRD-PARTY-NOTICES.txt');
  const notices = fs.readFileSync(path, 'utf8');
  for (const name of ['commander', 'execa', 'isomorphic-git']) {
    const { version } = readJson(`node_modules/${name}/package.json`);
    expect(notices).toMatch(new RegExp(`^${name} ${version} \\(MIT\\)\n\n[^=]*Copyright`, 'm'));
  }
});

test('the lock file agrees with package.json, and ties nobody to a registry', () => {
  const { packages } = readJson('package-lock.json');
  const { dependencies, devDependencies } = readJson('package.json');
  expect(packages[''].dependencies).toEqual(dependencies);
  expect(packages[''].devDependencies).toEqual(devDependencies);
  expect(Object.values(packages).filter((entry) => entry.resolved)).toEqual([]);
});
