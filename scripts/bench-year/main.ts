import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { runYear } from './run-year.ts';

/** The search's constants were tuned on seeds below this one. */
const FIRST_SEED = 1_000_000;

const { values } = parseArgs({
  options: {
    years: { type: 'string', default: '3' },
    seed: { type: 'string', default: `${FIRST_SEED}` },
  },
});
if (!/^[1-9]\d*$/.test(values.years) || !/^\d+$/.test(values.seed)) {
  console.error('--years and --seed take whole numbers, as in --years 2 --seed 7');
  process.exit(4);
}

const years: Record<string, number>[] = [];
for (let year = 0; year < Number(values.years); year++) {
  const folder = fs.mkdtempSync(join(tmpdir(), 'firstbad-year-'));
  try {
    years.push(await runYear(folder, Number(values.seed) + year, 365));
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
console.table(years);
const total = (key: string) => years.reduce((sum, year) => sum + (year[key] ?? 0), 0);
const percent = (part: number, whole: number) => `${((100 * part) / whole).toFixed(2)}%`;
console.log(`named commits that were innocent: ${percent(total('innocent'), total('named'))}`);
console.log(
  `lasting breaks named: ${percent(total('lasting') - total('missed'), total('lasting'))}`,
);
