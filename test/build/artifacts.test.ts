import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { history } from '../support/history.ts';
import { BY_STATE, homeWith, script } from '../support/home.ts';
import { testWith } from '../support/programs.ts';

const filesIn = (home, folder) =>
  fs
    .readdirSync(home.path(folder), { recursive: true })
    .filter((name) => fs.statSync(home.path(folder, name)).isFile())
    .toSorted();

test('what the globs match and what lands in the package root is published with its sums', async () => {
  const build = script(
    'mkdir -p dist/sub',
    'echo a > "dist/a b.tar"; echo b > dist/sub/b.tar; echo c > dist/c.o',
    'echo p > "$AUTOBUILD_PACKAGE_ROOT/p.zip"',
  );
  const home = homeWith(history`good`, {
    build,
    settings: { artifacts: [{ glob: 'dist/**/*.tar', destination: 'tars', label: 'Archives' }] },
  });
  await home.run();
  const folder = `out/artifacts/${home.commits[0]}`;
  expect(filesIn(home, folder)).toEqual(['SHA256SUMS', 'p.zip', 'tars/a b.tar', 'tars/sub/b.tar']);
  expect(
    execFileSync('sha256sum', ['--check', 'SHA256SUMS'], {
      cwd: home.path(folder),
      encoding: 'utf8',
    }).match(/: OK/g),
  ).toHaveLength(3);
});

test('no glob or link reaches outside the work tree', async () => {
  const build = script(
    'mkdir dist; cd dist; echo ok > real',
    'ln -s real inner; ln -s ../../private outer; ln -s ../.. up; ln -s ../.git/config config; mkfifo pipe',
    'ln -s "$FIRSTBAD_HOME/private" "$AUTOBUILD_PACKAGE_ROOT/p"',
  );
  const home = homeWith(history`good`, {
    build,
    settings: {
      artifacts: ['dist/**', 'dist/up/*', '.git/*', '{.,x}./private'].map((glob) => ({ glob })),
    },
  });
  home.write('private', 'private');
  await home.run();
  expect(filesIn(home, `out/artifacts/${home.commits[0]}`)).toEqual([
    'SHA256SUMS',
    'inner',
    'real',
  ]);
});

test("a ref's latest passing artifacts keep one address, until the ref goes", async () => {
  const home = homeWith(history`good`, {
    build: script('echo $FIRSTBAD_COMMIT > "$AUTOBUILD_PACKAGE_ROOT/id"', BY_STATE),
  });
  home.upstream.git('branch', 'fix#1', 'main');
  await home.run();
  expect(home.list('out/latest')).toHaveLength(2);
  const { at } = home.push(history`good good@last bad bad`);
  home.upstream.git('branch', '-D', 'fix#1');
  await home.run();
  expect(home.list('out/latest')).toEqual(['branch-origin-main']);
  expect(home.read('out/latest/branch-origin-main/id')).toBe(`${at.last}\n`);
});

testWith({ rpmbuild: 'rpm', createrepo_c: 'createrepo-c' })(
  'the YUM index lists the latest package',
  async () => {
    const spec =
      'Name: sample\nVersion: 1\nRelease: 1\nSummary: A sample\nLicense: MIT\nBuildArch: noarch\n%description\nA sample.\n%files\n';
    const build = script(
      'rpmbuild -bb --define "_topdir $AUTOBUILD_PACKAGE_ROOT/rpm" --dbpath "$PWD/db" sample.spec',
    );
    const home = homeWith([], { build, settings: { indexes: 'yum' } });
    home.upstream.commit({ 'sample.spec': spec });
    await home.run();
    const [, primary] = /href="(repodata\/\w+-primary.xml[^"]*)"/.exec(
      home.read('out/yum/repodata/repomd.xml'),
    );
    const listing = execFileSync(
      primary.endsWith('.gz') ? 'gzip' : 'zstd',
      ['-dc', home.path('out/yum', primary)],
      { encoding: 'utf8' },
    );
    expect(listing).toContain('href="sample-1-1.noarch.rpm"');
    expect(home.exists('out/yum/sample-1-1.noarch.rpm')).toBe(true);
  },
);
