import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { history } from '../support/history.ts';
import { BY_STATE, homeWith, script } from '../support/home.ts';
import { skipped } from '../support/programs.ts';
import { scratchFolder } from '../support/scratch.ts';

/** One commit for each format of out/ that has been released. */
const RELEASES = { 1: '59a36d3' };

const FLAKES_ONCE = '[ -e flake ] && [ $(grep -c $FIRSTBAD_COMMIT ../builds) = 1 ] && exit 1';

function buildRelease(commit) {
  const folder = scratchFolder();
  execFileSync('sh', ['-c', 'git archive "$0" | tar xC "$1"', commit, folder]);
  fs.symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  execFileSync(process.execPath, ['scripts/bundle.mjs'], { cwd: folder });
  return join(folder, 'dist/firstbad.js');
}

const told = ({ refs }) =>
  refs.map(({ name, state, flaky, verdict }) => {
    const { kind, commits, merge, redSince } = verdict ?? {};
    return { name, state, flaky, kind, commits, merge, redSince };
  });

const logsOf = (home) =>
  ['pass', 'fail', 'skip'].flatMap((state) =>
    home.list(`out/${state}`).map((id) => [state, id, home.read(`out/${state}/${id}`)]),
  );

for (const [format, commit] of Object.entries(RELEASES)) {
  const claim = `a home of format ${format} opens whole, with the same verdicts and no build`;
  if (spawnSync('git', ['cat-file', '-e', commit]).status !== 0) {
    skipped(claim, `fetch the history of this repository, back to ${commit}`);
    continue;
  }
  test(claim, async () => {
    const command = buildRelease(commit);
    const settings = { timeout: '1m', env: { CC: 'cc' }, webhook: [] };
    const home = homeWith(history`good@base`, { build: script(FLAKES_ONCE, BY_STATE), settings });
    const runRelease = async () =>
      expect((await home.start(['run'], { command }).done).code).toBe(0);
    await runRelease();
    const from = home.at.base;
    const { at } = home.push(history`good*3 merge(good bad:x@x bad:x) bad:x`);
    home.push(history`good bad:old bad:old bad:new`, { branch: 'compound', from });
    home.push(history`skip skip bad:y`, { branch: 'range', from });
    home.push(history`good*20 bad*12`, { branch: 'silent', from });
    home.upstream.commit({ flake: '' }, { branch: 'flaky', from });
    await runRelease();
    const [before, logs] = [told(home.status()), logsOf(home)];
    expect(new Set(before.map(({ kind }) => kind))).toEqual(
      new Set(['culprit', 'compound', 'range', 'flaky']),
    );

    expect(await home.buildsOfRun()).toEqual([]);
    expect(told(home.status())).toEqual(before);
    expect(logsOf(home)).toEqual(logs);
    expect(home.ref().failures).toMatchObject([{ kind: 'compile', verdict: { commits: [at.x] } }]);

    // A failure whose log is gone still counts as one.
    fs.truncateSync(home.path('out/fail', home.ref('compound').tip));
    home.remove('.firstbad/cache');
    const { commits } = home.push(history`bad:x`);
    expect(await home.buildsOfRun()).toContain(commits[0]);
    expect([home.ref('compound').state, home.verdict().commits]).toEqual(['fail', [at.x]]);
  });
}
