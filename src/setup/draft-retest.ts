import { CMAKE_BUILD, goModuleSteps, kindOf, NPM_BUILD } from './kinds/project-kinds.ts';
import { PYTHON_SET_UP } from './kinds/python.ts';
import cargo from './kinds/retests/cargo.txt';
import ctest from './kinds/retests/ctest.txt';
import go from './kinds/retests/go.txt';
import node from './kinds/retests/node.txt';
import pytest from './kinds/retests/pytest.txt';
import { hasFile, type SourceTree } from './source-tree.ts';

const NODE_RUNNERS = { vitest: 'Vitest', jest: 'Jest' };

/** The runner's name, and the lines that build what it needs and run it. */
async function runnerOf(tree: SourceTree): Promise<[string, string[]] | undefined> {
  switch (kindOf(tree)?.name) {
    case 'Python':
      if (!hasFile(tree, /(^|\/)(test_[^/]*|[^/]*_test)\.py$/)) return undefined;
      return ['pytest', [...PYTHON_SET_UP, '', pytest]];
    case 'Go':
      return ['Go', [...(await goModuleSteps(tree)), '', go]];
    case 'Cargo':
      // Without this file, Cargo would look for one in the folders above.
      return ['Cargo', ['test -f Cargo.toml', '', cargo]];
    case 'CMake':
      return ['CTest', [...CMAKE_BUILD, '', ctest]];
    case 'npm': {
      const manifest = await tree.read('package.json');
      const script = /"test"\s*:\s*"((?:\\.|[^"\\])*)"/.exec(manifest)?.[1] ?? '';
      const runners = Object.entries(NODE_RUNNERS);
      const found =
        runners.find(([name]) => new RegExp(`\\b${name}\\b`).test(script)) ??
        runners.find(([name]) => manifest.includes(`"${name}"`));
      return found && [found[1], [...NPM_BUILD, '', `runner=${found[0]}`, node]];
    }
    default:
      return undefined;
  }
}

/** A retest.sh to go with the drafted build.sh, or undefined if the runner of the tests is unknown. */
export async function draftRetest(tree: SourceTree) {
  const [runner, steps] = (await runnerOf(tree)) ?? [];
  if (!runner || !steps) return undefined;
  const lines = [
    '#!/bin/sh',
    '# Runs only the tests whose ids are its arguments. Keep it in step with build.sh, or delete it.',
    '# Exit code 0: they pass, or do not exist yet. 125: it cannot tell. Any other: one fails.',
    'set -e',
    '',
    '# Whatever goes wrong before the tests run says nothing of them.',
    "trap 'exit 125' EXIT",
    '[ $# -gt 0 ]',
    '# An id that was too long has been cut.',
    'for id; do case $id in *…) exit 125 ;; esac; done',
    '',
    ...steps,
  ];
  return { runner, text: lines.join('\n') };
}
