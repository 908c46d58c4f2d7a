import { expect, test } from 'vitest';
import { culprit, homeWithSuite } from '../support/suite.ts';

const SETTINGS = { metrics: { size: { worse: 'up', by: '5%' }, lap: { by: '5%' } } };
const SIZE = 'echo "size $(cat size 2>/dev/null || echo 1000) B" >> "$FIRSTBAD_METRICS"';
const NOISY_LAP =
  'echo "lap $(( $(cat lap 2>/dev/null || echo 100) + $(wc -l < ../builds) * 7 % 5 )) ms" >> "$FIRSTBAD_METRICS"';

test('names the commit that made it bigger, until that is mended, and fails no build', async () => {
  const home = await homeWithSuite(SETTINGS, SIZE);
  home.pushWith(3, { 1: { size: '1020' } });
  expect(await home.buildsOfRun()).toHaveLength(1);
  const ids = home.pushWith(16, { 2: { size: '1030' }, 9: { size: '1500' }, 12: { size: '1510' } });
  expect((await home.buildsOfRun()).length).toBeLessThanOrEqual(1 + 5);
  const shifts = [{ metric: 'size', before: 1030, after: 1500, verdict: culprit(ids[9]) }];
  expect(home.ref()).toMatchObject({ state: 'pass', verdict: null, shifts });

  home.pushWith(2);
  expect(await home.buildsOfRun()).toHaveLength(1);
  expect(home.ref().shifts).toMatchObject(shifts);
  home.pushWith(2, { 0: { size: '1000' } });
  expect(await home.buildsOfRun()).toHaveLength(1);
  expect(home.ref().shifts).toEqual([]);
});

test('names the commit that made it slower, under noise', async () => {
  const home = await homeWithSuite(SETTINGS, NOISY_LAP);
  const ids = home.pushWith(8, { 5: { lap: '130' } });
  await home.run();
  expect(home.ref().shifts).toMatchObject([{ metric: 'lap', verdict: culprit(ids[5]) }]);
});
