import { expect, test } from 'vitest';
import { history } from '../support/history.ts';
import { homeWith } from '../support/home.ts';
import { testWith } from '../support/programs.ts';
import { git } from '../support/repository.ts';
import { atTerminal } from '../support/terminal.ts';

testWith({ script: 'bsdutils' })(
  'a terminal gets the newest tags, a pipe or --all every one',
  async () => {
    const home = homeWith();
    const list = Array.from({ length: 8 }, (_, at) => ({
      time: Date.now() - (99 - at) * 86_400_000,
    }));
    for (const [at, id] of home.upstream.commits(list).entries()) {
      home.upstream.git('tag', `v${at}`, id);
      home.write(`out/${at === 1 ? 'fail' : 'pass'}/${id}`);
    }
    git(home.path('build'), ['fetch', '-q', '--tags']);
    const tagsIn = (text) => [...new Set(text.match(/(?<=tag )v\d/g))].join(' ');
    const folded = await atTerminal(home, 'status');
    expect(tagsIn(folded)).toBe('v7 v6 v5 v4 v3');
    expect(folded).toMatch(/and 3 older tags: 2 passing, 1 failing.*--all/);
    for (const whole of [
      await atTerminal(home, 'status --all'),
      (await home.firstbad('status')).stdout,
    ])
      expect(tagsIn(whole)).toBe('v7 v6 v5 v4 v3 v2 v1 v0');
  },
);

test('in a large home, status answers from the last cycle until something changes', async () => {
  const home = homeWith(history`good good`);
  const [old, tip] = home.commits;
  const tags = Array.from({ length: 100 }, (_, at) => `create refs/tags/v${at} ${old}\n`);
  git(home.upstream.path, ['update-ref', '--stdin'], { input: tags.join('') });
  await home.run();
  const ask = async () => {
    const { stdout, stderr } = await home.firstbad('status', '--json', '--verbose');
    return { json: JSON.parse(stdout), readsHistory: stderr.includes('rev-list') };
  };
  expect(await ask()).toEqual({ json: home.status(), readsHistory: false });
  home.write('.firstbad/cache/status.v8', 'damaged');
  expect(await ask()).toEqual({ json: home.status(), readsHistory: true });
  home.remove(`out/pass/${tip}`);
  expect((await ask()).json.summary).toMatchObject({ pass: 100, pending: 1 });
  home.write(`out/ignore/${old}`);
  expect((await ask()).json.refs).toHaveLength(1);
});
