import { parseArgs } from 'node:util';
import { CASES, type Case, runBisection, runSearch, type Trial } from './cases.ts';
import { straightLine, World } from './world.ts';

/** The search's constants were tuned on seeds below this one. */
const FIRST_SEED = 1_000_000;
const CONFIDENCE_BANDS = [0.99, 0.995, 1];

const { values } = parseArgs({
  options: {
    trials: { type: 'string', default: '2000' },
    seed: { type: 'string', default: `${FIRST_SEED}` },
  },
});
if (!/^[1-9]\d*$/.test(values.trials) || !/^\d+$/.test(values.seed)) {
  console.error('--trials and --seed take whole numbers, as in --trials 500 --seed 7');
  process.exit(4);
}
const seeds = Array.from({ length: Number(values.trials) }, (_, n) => Number(values.seed) + n);

function mean<T>(items: readonly T[], value: (item: T) => number | boolean): number {
  return items.reduce((sum, item) => sum + Number(value(item)), 0) / items.length;
}

function percent<T>(items: readonly T[], value: (item: T) => number | boolean): string {
  return items.length > 0 ? `${(100 * mean(items, value)).toFixed(1)}%` : '-';
}

function printTable(head: string[], rows: (string | number)[][]): void {
  for (const row of [head, head.map(() => '---'), ...rows]) console.log(`| ${row.join(' | ')} |`);
  console.log();
}

const trialsOf = (row: Case) => seeds.map((seed) => runSearch(row, seed));
const named = (trials: Trial[]) => trials.filter(({ verdict }) => verdict.kind === 'culprit');

function printAccuracy(results: { row: Case; trials: Trial[] }[]): void {
  printTable(
    ['case', 'right', 'innocent blamed', 'mean builds', 'bisection: innocent blamed'],
    results.map(({ row, trials }) => [
      row.name,
      percent(trials, ({ right }) => right),
      percent(trials, ({ innocentBlamed }) => innocentBlamed),
      mean(trials, ({ builds }) => builds).toFixed(2),
      percent(seeds, (seed) => !runBisection(row, seed).right),
    ]),
  );
}

function printCalibration(results: { row: Case; trials: Trial[] }[]): void {
  const line = (name: string, trials: Trial[]) => [
    name,
    trials.length,
    percent(trials, ({ verdict }) => verdict.confidence),
    percent(trials, ({ right }) => right),
  ];
  const confirmed = results.filter(({ row }) => row.options?.confirm !== false);
  const all = named(confirmed.flatMap(({ trials }) => trials));
  const bands = CONFIDENCE_BANDS.slice(1).map((upper, band) => {
    const lower = CONFIDENCE_BANDS[band] as number;
    const inBand = all.filter(
      ({ verdict }) => verdict.confidence > lower && verdict.confidence <= upper,
    );
    return line(`all cases, stated ${lower} to ${upper}`, inBand);
  });
  const noisy = confirmed.filter(({ row }) => !row.truth && (row.flakeRate || row.showRate));
  printTable(
    ['`culprit` verdicts', 'count', 'mean stated confidence', 'right'],
    [...bands, ...noisy.map(({ row, trials }) => line(row.name, named(trials)))],
  );
}

function printParallel(): void {
  const rows = [false, true].flatMap((uneven) => {
    const run = (slots: number) => trialsOf({ name: 'parallel', uneven, options: { slots } });
    const runs = [1, 2, 4].map((slots) => ({ slots, trials: run(slots) }));
    const serial = mean(runs[0]?.trials ?? [], ({ time }) => time);
    return runs.map(({ slots, trials }) => [
      uneven ? 'uneven' : 'equal',
      slots,
      percent(trials, ({ right }) => right),
      mean(trials, ({ builds }) => builds).toFixed(1),
      mean(trials, ({ time }) => time).toFixed(1),
      `${(serial / mean(trials, ({ time }) => time)).toFixed(2)} ×`,
    ]);
  });
  printTable(
    ['build times', 'slots', 'right', 'finished builds', 'time, in builds', 'sooner'],
    rows,
  );
}

function printSpeed(): void {
  const rows = [10, 1000, 100_000].map((suspects) => {
    const world = new World(straightLine(suspects), (id) =>
      Number(id) > suspects / 3 ? 'fail' : 'pass',
    );
    world.build('0');
    world.build(`${suspects}`);
    const times: number[] = [];
    for (let done = false; !done; ) {
      const start = performance.now();
      const [probe] = world.look(`${suspects}`).probes;
      times.push(performance.now() - start);
      if (probe === undefined) done = true;
      else world.build(probe);
    }
    return [suspects, mean(times, (time) => time).toFixed(2), Math.max(...times).toFixed(2)];
  });
  printTable(['suspects', 'mean ms to pick a probe', 'slowest'], rows);
}

console.log(`${seeds.length} trials a row, seeds from ${values.seed}\n`);
const results = CASES.map((row) => ({ row, trials: trialsOf(row) }));
printAccuracy(results);
printCalibration(results);
printParallel();
printSpeed();
