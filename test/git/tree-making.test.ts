import fs from 'node:fs';
import { delimiter } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { fetchRemotes } from '../../src/git/fetch.ts';
import { openLinkedTree } from '../../src/git/linked-tree.ts';
import { openClone } from '../../src/git/open-repository.ts';
import { listRemotes } from '../../src/git/remotes.ts';
import { until } from '../support/command.ts';
import { history } from '../support/history.ts';
import { homeWith } from '../support/home.ts';
import { findProgram } from '../support/programs.ts';
import { git } from '../support/repository.ts';

/** Real git, but `worktree add` has a null HEAD, as it does for a moment, until a fetch has ended. */
const slowGit = (home) => `#!/bin/sh
real=${findProgram('git')}
await() { until [ -e "${home.root}/$1" ]; do sleep 0.05; done; }
case "$*" in
  *' worktree add '*)
    "$real" "$@" || exit
    head="${home.path('build/.git/worktrees/build.2/HEAD')}"
    whole=$(cat "$head")
    printf '%040d\\n' 0 > "$head"
    touch "${home.path('half-made')}"
    await fetched
    echo "$whole" > "$head" ;;
  *' fetch '*)
    touch "${home.path('fetching')}"
    await half-made
    "$real" "$@"; code=$?
    touch "${home.path('fetched')}"
    exit $code ;;
  *) exec "$real" "$@" ;;
esac
`;

test('a fetch that meets a work tree in the making still succeeds', async () => {
  const home = homeWith(history`good`);
  const pushed = home.upstream.commit();
  const clone = await openClone(home.path('build'));
  const remotes = await listRemotes(clone);
  home.write('bin/git', slowGit(home), 0o755);
  vi.stubEnv('PATH', [home.path('bin'), process.env.PATH].join(delimiter));
  onTestFinished(() => void vi.unstubAllEnvs());

  const makeTree = async () => {
    await until(() => home.exists('fetching'));
    return openLinkedTree(clone, home.path('build.2'), home.commits[0], home.path('claims'));
  };
  const [, tree] = await Promise.all([fetchRemotes(clone, remotes, 120_000), makeTree()]);
  expect(git(clone.folder, ['rev-parse', 'origin/main'])).toBe(pushed);
  expect(fs.readFileSync(`${tree.gitDir}/HEAD`, 'utf8')).toBe(`${home.commits[0]}\n`);
});
