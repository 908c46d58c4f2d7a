import { expect, test } from 'vitest';
import { history } from '../support/history.ts';
import { homeWith } from '../support/home.ts';

// Each history follows one commit that is known to pass. Verdicts name commits by their labels.
const SCENARIOS = [
  ['names the first bad commit', history`good*9 bad@x bad*6`, 'culprit', 'x'],
  ['names a bad tip', history`good*5 bad@x`, 'culprit', 'x'],
  ['names the commit after the last pass', history`bad@x bad*5`, 'culprit', 'x'],
  [
    'names the commit inside a merged branch, not the merge',
    history`good merge(good bad@x bad)@m bad`,
    'culprit',
    'x',
    { merge: 'm' },
  ],
  [
    'names the first commit of a merged branch',
    history`good merge(bad@x bad bad)@m bad`,
    'culprit',
    'x',
    { merge: 'm' },
  ],
  [
    'goes into a merge within a merge',
    history`good merge(good merge(good bad@x bad) bad)@m bad`,
    'culprit',
    'x',
    { merge: 'm' },
  ],
  [
    'finds the bad arm of an octopus merge',
    history`merge(good good | good bad@x bad | good)@m bad`,
    'culprit',
    'x',
    { merge: 'm' },
  ],
  [
    'names the merge itself when every parent passes',
    history`good merge(good good)=bad@x bad`,
    'culprit',
    'x',
  ],
  [
    'does not blame a side branch that was mended before its merge',
    history`merge(bad bad bad good)=bad@x bad`,
    'culprit',
    'x',
  ],
  [
    'steps around untestable commits',
    history`skip*3 good skip*4 good bad@x skip*3 bad`,
    'culprit',
    'x',
  ],
  [
    'gives the whole range where untestable commits hide the culprit',
    history`good*3 skip@a skip@b bad@c bad*3`,
    'range',
    'a b c',
  ],
  [
    "searches for today's failure, not for one since mended",
    history`bad:old*12 good*2 bad:new@x bad:new`,
    'culprit',
    'x',
  ],
  [
    'tells a break that hid behind another',
    history`good*3 bad:old@r bad:old*3 bad:new@x bad:new*4`,
    'compound',
    'x',
    { redSince: 'r' },
  ],
  [
    'tells a break that joined another',
    history`good*3 bad:old@r bad:old*3 bad:old:new@x bad:old:new*4`,
    'compound',
    'x',
    { redSince: 'r' },
  ],
  [
    'falls back to pass and fail when the logs are silent',
    history`good*3 bad@x bad*3 bad:new*4`,
    'culprit',
    'x',
  ],
];

test.for(SCENARIOS)('%s', async ([, steps, kind, labels, more = {}]) => {
  const home = homeWith(history`good`);
  await home.run();
  const { at } = home.push(steps);
  await home.run();

  const verdict = home.verdict();
  expect(verdict.kind).toBe(kind);
  expect(verdict.commits.toSorted()).toEqual(
    labels
      .split(' ')
      .map((label) => at[label])
      .toSorted(),
  );
  expect(verdict.merge).toBe(at[more.merge]);
  expect(verdict.redSince).toBe(at[more.redSince]);
  expect(verdict.confidence).toBeGreaterThanOrEqual(0.99);
  home.remove('.firstbad/cache');
  expect(await home.buildsOfRun()).toEqual([]);
});

test('blames nobody where nothing ever passed, and a new commit then costs one build', async () => {
  const home = homeWith(history`bad*40`);
  expect((await home.buildsOfRun()).length).toBeLessThanOrEqual(8);
  expect(home.verdict()).toMatchObject({ kind: 'never-passed', commits: [] });
  const { commits } = home.push(history`bad*3`);
  expect(await home.buildsOfRun()).toEqual([commits.at(-1)]);
});

test('looks no further back than searchLimit', async () => {
  const home = homeWith(history`good bad*30`, { settings: { searchLimit: 8 } });
  expect(home.commits.slice(-9)).toEqual(expect.arrayContaining(await home.buildsOfRun()));
  expect(home.verdict().kind).toBe('never-passed');
});

test('settles for a range that holds the culprit when the budget is spent', async () => {
  const home = homeWith(history`good`, { settings: { budget: 3 } });
  await home.run();
  const { firstBad } = home.push(history`good*40 bad*24`);
  expect(await home.buildsOfRun()).toHaveLength(4);
  expect(home.verdict()).toMatchObject({
    kind: 'range',
    commits: expect.arrayContaining([firstBad]),
  });
});

test('with confirm: false, 128 commits cost the tip and 7 builds', async () => {
  const home = homeWith(history`good`, { settings: { confirm: false } });
  await home.run();
  const { firstBad } = home.push(history`good*77 bad*51`);
  expect(await home.buildsOfRun()).toHaveLength(8);
  expect(home.verdict().commits).toEqual([firstBad]);
});
