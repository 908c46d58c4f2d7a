import { expect, test } from 'vitest';
import { good, history } from '../support/history.ts';
import { homeWith } from '../support/home.ts';
import { git, makeRepository } from '../support/repository.ts';

const rows = (home) =>
  home
    .status()
    .refs.map(({ kind, name, state }) => `${kind} ${name} ${state}`)
    .toSorted();

test('tags on blobs and trees are left out, and a tag of a tag is built', async () => {
  const home = homeWith(history`good`);
  home.upstream.git('tag', 'blob', 'main:state');
  home.upstream.git('tag', '-a', '-m', 'A tree', 'tree', 'main^{tree}');
  home.upstream.git('tag', '-a', '-m', 'Inner', 'inner', 'main');
  home.upstream.git('tag', '-a', '-m', 'Outer', 'outer', 'inner');
  home.upstream.git('tag', '-a', '-m', 'Outer', 'outer-tree', 'tree');
  await home.run();
  expect(rows(home)).toEqual(['branch origin/main pass', 'tag inner pass', 'tag outer pass']);
});

test('any name that git allows is built, as a branch and as a tag', async () => {
  const home = homeWith(history`good`);
  const names = [
    'ñ',
    'fix#1',
    '50%',
    'a&b',
    'a"<b>',
    'a@b',
    '-dash',
    "it's",
    '$(id)',
    'origin/main',
  ];
  for (const name of names) {
    for (const place of ['heads', 'tags'])
      home.upstream.git('update-ref', `refs/${place}/${name}`, 'main');
  }
  await home.run();
  const expected = names.flatMap((name) => [`branch origin/${name} pass`, `tag ${name} pass`]);
  expect(rows(home)).toEqual([...expected, 'branch origin/main pass'].toSorted());
  expect((await home.firstbad('why', '--', '-dash')).stdout).toContain('origin/-dash is passing');
});

test('follows moved and deleted tags, renamed branches, and a force push followed by gc', async () => {
  const home = homeWith(history`good good bad bad`);
  for (const tag of ['moved', 'deleted']) home.upstream.git('tag', tag, home.commits[3]);
  home.upstream.git('branch', 'topic', home.commits[0]);
  await home.run();

  home.upstream.git('tag', '-d', 'deleted');
  home.upstream.git('tag', '-f', 'moved', home.commits[0]);
  home.upstream.git('branch', '-m', 'topic', 'topic/renamed');
  const { firstBad } = home.push(history`good bad`, { from: home.commits[0] });
  await home.run();
  for (const args of [
    ['update-ref', '-d', 'refs/heads/main'],
    ['reflog', 'expire', '--expire=now', '--all'],
    ['gc', '--prune=now'],
  ])
    git(home.path('build'), args);
  expect(() => git(home.path('build'), ['cat-file', '-e', home.firstBad])).toThrow();
  home.remove('.firstbad/cache');
  await home.run();

  expect(rows(home)).toEqual([
    'branch origin/main fail',
    'branch origin/topic/renamed pass',
    'tag moved pass',
  ]);
  expect(home.verdict().commits).toEqual([firstBad]);
});

test('builds the branches of every remote, and prunes only the tags that none has', async () => {
  const home = homeWith(history`good`);
  const fork = makeRepository(`${home.folder}/fork.git`);
  fork.commit(good);
  for (const tag of ['theirs', 'gone']) fork.git('tag', tag, 'main');
  home.upstream.git('tag', 'ours', 'main');
  git(home.path('build'), ['remote', 'add', 'fork', fork.path]);
  await home.run();
  fork.git('tag', '-d', 'gone');
  await home.run();
  expect(rows(home)).toEqual([
    'branch fork/main pass',
    'branch origin/main pass',
    'tag ours pass',
    'tag theirs pass',
  ]);
});

test('the boundary of a shallow clone is never blamed', async () => {
  const home = homeWith(history`good*3 bad*6`);
  home.remove('build');
  git(home.root, ['clone', '-q', '--depth=3', `file://${home.upstream.path}`, 'build']);
  await home.run();
  expect(home.verdict()).toMatchObject({ kind: 'never-passed', commits: [] });
});

test('works in a SHA-256 repository', async () => {
  const home = homeWith(history`good*3 skip@s good bad*3`, {
    initFlags: ['--object-format=sha256'],
  });
  home.write(`out/skip/${home.at.s.slice(0, 12)}`);
  await home.run();
  expect(home.firstBad).toHaveLength(64);
  expect(home.verdict().commits).toEqual([home.firstBad]);
});

test('works with an empty repository, and goes on when it fills', async () => {
  const home = homeWith();
  await home.run();
  expect(home.status().refs).toEqual([]);
  home.push(history`good`);
  await home.run();
  expect(home.ref().state).toBe('pass');
});

test('does not blame the root of an unrelated history that was merged in', async () => {
  const home = homeWith(history`good good`);
  const alien = home.push(history`bad bad`, { branch: 'alien', from: '' });
  const merge = home.upstream.commit({ state: 'bad\n' }, { merge: [alien.commits[1]] });
  await home.run();
  expect(home.verdict('alien').kind).toBe('never-passed');
  expect(home.verdict().commits).toContain(merge);
  expect(home.verdict().commits).not.toEqual([alien.firstBad]);
});

test('reads commit text in any encoding, declared or not', async () => {
  const home = homeWith(history`good`);
  const bad = home.push(history`bad`).firstBad;
  const raw = home.upstream.git('cat-file', 'commit', bad).replace(/\n\n.*/s, '');
  for (const [branch, header] of [
    ['declared', '\nencoding ISO-8859-1'],
    ['undeclared', ''],
  ]) {
    const input = Buffer.from(`${raw}${header}\n\nCafé \x07${branch}\n`, 'latin1');
    home.upstream.git(
      'branch',
      branch,
      git(home.upstream.path, ['hash-object', '-w', '-t', 'commit', '--stdin'], { input }),
    );
  }
  await home.run();
  for (const branch of ['declared', 'undeclared']) {
    expect((await home.firstbad('why', branch)).stdout).toMatch(new RegExp(`"Café .?${branch}"`));
  }
  expect(home.read('out/rss.xml')).not.toContain('\x07');
});
