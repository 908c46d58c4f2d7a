import { expect, test } from 'vitest';
import { history } from '../support/history.ts';
import { homeWith, script } from '../support/home.ts';

const idsOf = (home) => home.ref().failures.map(({ id, verdict }) => [id, verdict.commits]);

/** Prints more than is worth reading twice, so that the cache is used. */
const NOISY = script(
  'seq -f "compiling part %.0f" 5000',
  'echo "error: provoked on purpose"',
  'echo "checking the index"',
  'if [ "$(cat state)" != good ]; then echo "Tabelle fehlt"; git log -1 --format=%s; exit 1; fi',
);

test('a tool that no reader knows is explained by what its passing ancestor does not print', async () => {
  const home = homeWith(history`good bad bad`, { build: NOISY });
  await home.run();
  const expected = [['Tabelle fehlt', [home.firstBad]]];
  expect(idsOf(home)).toEqual(expected);
  expect(home.ref().result.errorLines[0]).toMatchObject({ text: 'Tabelle fehlt' });
  expect(home.list('.firstbad/cache/readings')).not.toEqual([]);

  // The records of earlier versions have no digest, and name the wrong line.
  for (const name of home.list('out/attempts').filter((one) => one.endsWith('.json'))) {
    const record = JSON.parse(home.read(`out/attempts/${name}`));
    for (const { analysis } of record.attempts) delete analysis.digest;
    home.write(`out/attempts/${name}`, JSON.stringify(record));
  }
  for (const name of home.list('.firstbad/cache/readings')) {
    home.write(`.firstbad/cache/readings/${name}`, '{"damaged');
  }
  const { stdout } = await home.firstbad('status', '--json');
  expect(JSON.parse(stdout).refs[0].failures).toEqual(home.ref().failures);
});

test("a named test's results file gives the failures, and one with none is itself the failure", async () => {
  const tests = { unit: `printf '1..2\\nok 1 - a\\nnot ok 2 - b\\n' > "$1"; false`, lint: 'false' };
  const home = homeWith(history`good`, { settings: { tests } });
  await home.run();
  expect(idsOf(home).map(([id]) => id)).toEqual(['b', 'lint']);
  const { stdout } = await home.firstbad('status', '--json');
  expect(JSON.parse(stdout).refs[0].failures).toEqual(home.ref().failures);
});
