import { expect, test } from 'vitest';
import { crashRound, makeCrashProject } from '../support/crash-round.ts';
import { scratchFolder } from '../support/scratch.ts';

test('cycles killed at random moments end with the verdicts of an undisturbed one', async () => {
  const project = { command: process.env.TEST_COMMAND, folder: scratchFolder() };
  makeCrashProject(project.folder);
  const calm = await crashRound({ ...project, seed: 0, kills: 0 });
  expect(calm.verdicts.map(({ kind }) => kind).toSorted()).toEqual([
    'compound',
    'culprit',
    'range',
    undefined,
  ]);
  for (const seed of [1, 2, 3]) {
    const { verdicts, hits } = await crashRound({
      ...project,
      seed,
      kills: 3,
      spanMs: calm.tookMs / 3,
    });
    expect(hits).toBeGreaterThan(0);
    expect(verdicts).toEqual(calm.verdicts);
  }
}, 600_000);
