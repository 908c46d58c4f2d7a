import fs from 'node:fs';
import { makeHome } from './homes.ts';
import { cycleUsage, memory, type Row, time } from './measure.ts';

/** What `pytest -v` prints of 5,000 tests, which all pass or all fail. */
const SUITE = `#!/bin/sh
echo >> ../builds
echo '===== test session starts ====='
if [ ! -e broken ]; then
  seq -f 'tests/test_all.py::test_%.0f PASSED' 5000
  echo '===== 5000 passed in 1.00s ====='
  exit
fi
seq -f 'tests/test_all.py::test_%.0f FAILED' 5000
echo '===== short test summary info ====='
seq -f 'FAILED tests/test_all.py::test_%.0f - assert 10 == 12' 5000
echo '===== 5000 failed in 1.00s ====='
exit 1
`;

export function manyFailures(folder: string): Row[] {
  const home = makeHome(folder, SUITE);
  const ids = home.pushBreak(64, 21);
  fs.rmSync(`${home.root}/builds`);
  const { ms, mb } = cycleUsage(home.root);
  const rounds = fs.statSync(`${home.root}/builds`).size;
  const { refs } = JSON.parse(fs.readFileSync(home.out('status.json'), 'utf8'));
  const { failures } = refs.find(({ state }) => state === 'fail');
  if (failures.length !== 5000 || failures.some(({ verdict }) => verdict.commits[0] !== ids[21]))
    throw new Error('not all 5,000 failures have the right verdict');
  return [
    {
      work: 'each round of a search for 5,000 failing tests',
      measured: `${time(ms / rounds)}, ${memory(mb)}`,
      target: '≤ 2 s, ≤ 300 MB',
      isMet: ms / rounds <= 2000 && mb <= 300,
    },
  ];
}
