// A seeded year of a busy project: its commits, and what a build of each prints.
import { seededRandom } from '../bench-search/random.ts';

const TESTS = 500;
const PUSHES_A_DAY = 4;
const HOUR = 3_600_000;
export const PUSH_EVERY = (24 * HOUR) / PUSHES_A_DAY;

/** For each commit. */
const CHANCES = { breaksTests: 0.035, breaksCompiling: 0.008, relands: 0.15, touchesTest: 0.3 };
/** Of the tests that flake from the start, and of those that begin to in a year. */
const OLD_FLAKES = [0.005, 0.01, 0.02, 0.05, 0.1];
const NEW_FLAKES = [0.02, 0.05, 0.05, 0.1, 0.2, 0.3];
const OUTAGES_A_YEAR = 8;

const COMPILE = 'compile';

/** What is wrong from the commit `from` up to the one before `until`. */
export interface Fault {
  from: number;
  until: number;
  /** Numbers of tests; or a compile error, which hides them all. */
  tests: number[] | typeof COMPILE;
  /** 1 for a break. */
  rate: number;
}

export const testId = (test: number) => `tests/test_part${test % 50}.py::test_case_${test}`;
const sourceOf = ({ from }: Fault) => `src/part${from % 50}.c`;

export function drawProject(seed: number, days: number) {
  const random = seededRandom(seed);
  const upTo = (most: number) => 1 + Math.floor(random() * most);
  const tips = [0];
  while (tips.length <= days * PUSHES_A_DAY) tips.push((tips.at(-1) as number) + upTo(10));
  const length = (tips.at(-1) as number) + 1;
  const commits = Array.from({ length }, (_, at) => ({
    subject: `Change ${at}`,
    files: { [`src/part${upTo(50) - 1}.c`]: `${at}` } as Record<string, string>,
  }));
  const touch = (at: number, path: string) =>
    Object.assign(commits[at]?.files ?? {}, { [path]: `${at}` });

  const faults: Fault[] = OLD_FLAKES.map((rate, test) => ({
    from: 0,
    until: length,
    tests: [test],
    rate,
  }));
  for (const [place, rate] of NEW_FLAKES.entries()) {
    const from = upTo((length * 365) / days);
    faults.push({ from, until: from + 300 + upTo(1000), tests: [OLD_FLAKES.length + place], rate });
  }
  for (let from = 1; from < length; from++) {
    const isCompile = random() < CHANCES.breaksCompiling;
    if (!isCompile && random() >= CHANCES.breaksTests) continue;
    const isFree = (test: number) =>
      !faults.some(
        (one) => one.rate === 1 && one.until + 20 > from && one.tests.includes(test as never),
      );
    const drawn = Array.from({ length: random() < 0.1 ? 30 : upTo(3) }, () => upTo(TESTS) - 1);
    const tests = isCompile ? COMPILE : [...new Set(drawn)].filter(isFree);
    const fault: Fault = { from, until: from + upTo(isCompile ? 8 : 40), tests, rate: 1 };
    if (tests.length === 0) continue;
    faults.push(fault);
    const path = isCompile ? sourceOf(fault) : `src/own${from}.c`;
    for (const at of [from, fault.until]) touch(at, path);
    if (tests !== COMPILE && random() < CHANCES.touchesTest)
      touch(from, testId(tests[0] as number).split('::')[0] as string);
    if (isCompile || random() >= CHANCES.relands) continue;
    Object.assign(commits[fault.until] ?? {}, { subject: `Revert "Change ${from}"` });
    const again = fault.until + upTo(8);
    faults.push({ ...fault, from: again, until: again + upTo(10) });
    touch(again, path);
  }

  // Half are a server that is away, and half a change on the host that fails one test everywhere.
  const outages = Array.from({ length: Math.ceil((OUTAGES_A_YEAR * days) / 365) }, (_, at) => {
    const from = random() * days * 24 * HOUR;
    return { from, until: from + upTo(18) * HOUR, test: at % 2 === 0 ? undefined : TESTS - 1 - at };
  });

  const faultsAt = (at: number) => faults.filter(({ from, until }) => from <= at && at < until);

  /** What a build of a commit prints at a time of the year; it fails unless that is `passes`. */
  function build(at: number, time: number): { log: string; passes: boolean } {
    const outage = outages.find(({ from, until }) => from <= time && time < until);
    if (outage && outage.test === undefined)
      return { log: 'curl: (6) Could not resolve host: packages.example.com\n', passes: false };
    const uncompiled = faultsAt(at).find(({ tests }) => tests === COMPILE);
    if (uncompiled) {
      const log = `${sourceOf(uncompiled)}:7:3: error: 'name_${uncompiled.from}' undeclared\n`;
      return { log, passes: false };
    }
    const failing = faultsAt(at).flatMap(({ tests, rate }) =>
      random() < rate ? (tests as number[]) : [],
    );
    const failed = [...new Set([...failing, ...(outage?.test === undefined ? [] : [outage.test])])];
    const counts = `${failed.length > 0 ? `${failed.length} failed, ` : ''}${TESTS - failed.length} passed`;
    const lines = [
      '=== test session starts ===',
      `collected ${TESTS} items`,
      '=== short test summary info ===',
      ...failed.map((test) => `FAILED ${testId(test)} - assert ${test} == 0`),
      `=== ${counts} in 61.20s ===`,
    ];
    return { log: `${lines.join('\n')}\n`, passes: failed.length === 0 };
  }

  /** The faults of a commit that can give a failure of this id. */
  const causesOf = (at: number, id: string) =>
    faultsAt(at).filter((fault) =>
      fault.tests === COMPILE
        ? id.includes(`name_${fault.from}'`) || id.includes(sourceOf(fault))
        : fault.tests.some((test) => id === testId(test)),
    );
  const compiles = (at: number) => !faultsAt(at).some(({ tests }) => tests === COMPILE);
  return { commits, tips, build, faultsAt, causesOf, compiles };
}
