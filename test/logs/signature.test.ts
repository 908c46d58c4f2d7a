import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MARK_LIMIT, makeMark } from '../../src/logs/marks.ts';
import { commonSignature, compareFailures } from '../../src/logs/signature.ts';
import { analyse, fixture, SEEDED, WORK_TREE } from './read-log.ts';

const signatureOf = (...lines) => analyse(lines.flat().join('\n')).signature;
const compare = (today, other) => compareFailures(signatureOf(today), signatureOf(other));

const [A, B] = ['FAIL: test_1', 'FAIL: test_2'];
const error = (file, name) => `${file}:3:1: error: '${name}' undeclared`;
const link = (name) => `a.c:(.text+0x5): undefined reference to \`${name}'`;
const EARLY = 'make: *** Waiting for unfinished jobs....';
const many = (count, line) => Array.from({ length: count }, (_, index) => line(index));

test.each([
  ['a silent log', [A], ['no luck'], 'unknown'],
  ["only make's last line", ['make: *** [all] Error 1'], [A], 'unknown'],
  ['another test', [A], [B], 'different'],
  ['numbered tests', ['FAIL: test 1'], ['FAIL: test 2'], 'different'],
  ['another message', ['error: no luck'], ['error: no disk'], 'different'],
  ['one message in another file', [error('f1.c', 'x')], [error('f2.c', 'x')], 'different'],
  ['another name in one file', [error('a.c', 'x1')], [error('a.c', 'x2')], 'different'],
  ['another missing symbol', [link('x')], [link('y')], 'different'],
  ['a hang and a test', ['firstbad: timed out after 2 h'], [A], 'different'],
  ["today's failure among others", [B], [A, B], 'same'],
  ["today's message beside a failed test", ['error: x'], ['error: x', A], 'same'],
  ['a further test today', [A, B], [A], 'different'],
  [
    'a further file today',
    [error('a.c', 'x'), error('b.c', 'y')],
    [error('a.c', 'x')],
    'different',
  ],
  ['a message in more files', [error('a.c', 'x'), error('b.c', 'x')], [error('a.c', 'x')], 'same'],
  ['more errors in one file', [error('a.c', 'x'), error('a.c', 'y')], [error('a.c', 'x')], 'same'],
  ['more missing symbols', [link('x'), link('y')], [link('x')], 'same'],
  ['a moved file', [error('lib/a.c', 'x')], [error('src/a.c', 'x')], 'same'],
  ['noise from passing tests', ['error: expected', A], [A], 'same'],
  ['shared noise', ['error: expected', A], ['error: expected', B], 'different'],
  ['an early stop', [error('a.c', 'x'), error('b.c', 'y')], [error('a.c', 'x'), EARLY], 'same'],
  ['an early stop elsewhere', [error('a.c', 'x'), EARLY], [error('b.c', 'x')], 'same'],
  ['a file never reached', [error('a.c', 'x')], [error('b.c', 'y'), EARLY], 'unknown'],
  ['a file reached', [error('a.c', 'x')], [error('a.c', 'y'), EARLY], 'different'],
])('%s', (_, today, other, expected) => {
  expect(compare(today, other)).toBe(expected);
});

test.each([
  ['a.c:3:1: error: boom', '../src/a.c:90:12: error: boom'],
  ['a.c:1: error: ‘x’ undeclared', "a.c:1: error: 'x' undeclared; did you mean 'y'?"],
  ["a.c:1: error: expected ';' before 'int'", "a.c:1: error: expected ';' before '}' token"],
  ['error: crash at 0x7ffd12 in pid 311', 'error: crash at 0x55aa in pid 90210'],
  ['error: took 1.5s at 2024-05-01T10:00:00Z', 'error: took 900 ms at 2025-01-02T23:59:01Z'],
  ['error: object 3fa9c01d77 is bad', 'error: object 0b1e55ed42 is bad'],
  ['error: no /tmp/tmp.Xa8Kq2LmZp', 'error: no /var/tmp/job-qwerty'],
  ['error: in /tmp/ccAb12Cd.o', 'error: in /scratch/ccZZyyXX.o'],
  ['error: no /tmp/pytest-1/data.txt', 'error: no /tmp/pytest-22/data.txt'],
  ['error: cannot write /srv/a/build', 'error: cannot write /home/b/build.2'],
  ['not ok 3 - adds # time=12ms', 'not ok 41 - adds # time=1.2s'],
  ['! a.cc:12  1 == 2  FAILED', '! a.cc:40  7 == 9  FAILED'],
  ['FAIL: expected 3, got 4', 'FAIL: expected 3, got 17'],
  ['firstbad: timed out after 2 h', 'firstbad: timed out after 30 min'],
])('"%s" and "%s" have one signature', (one, other) => {
  expect(signatureOf(one).marks).toHaveLength(1);
  expect(signatureOf(one)).toEqual(signatureOf(other));
});

test.each(['maven', 'maven-test', 'python', 'node-spec', 'node-tap', 'vitest', 'cargo-test'])(
  'the signature of %s is the same in another work tree, with roots or without',
  (tool) => {
    const log = fixture(`${tool}.log`).toString();
    const moved = log.replaceAll(WORK_TREE, '/tmp/other/build.2');
    expect(analyse(moved).signature).toEqual(analyse(log, [WORK_TREE]).signature);
  },
);

test("rustc's message is placed by the line after it", () => {
  const rustc = (file) => ['error: expected item', ` --> src/${file}:1:1`];
  expect(compare(rustc('a.rs'), rustc('b.rs'))).toBe('different');
});

const number = (max) => fc.nat({ max });
const failure = fc.oneof(
  number(150).map((id) => ({ kind: 'test', what: `test_${id}` })),
  fc
    .tuple(number(60), number(3))
    .map(([id, file]) => ({ kind: 'diagnostic', what: `name${id}`, file: `f${file}.c` })),
);
const failures = fc.array(failure, { minLength: 1, maxLength: 200, size: 'max' });
const print = (list, line = 1) =>
  list.map(({ what, file }) => (file ? `${file}:${line}: error: ${what}` : `FAIL: ${what}`));

test('order and line numbers never change a signature, capped or not', () => {
  const shuffled = failures.chain((list) =>
    fc.tuple(fc.constant(list), fc.shuffledSubarray(list, { minLength: list.length })),
  );
  const property = fc.property(shuffled, number(9999), ([one, other], line) => {
    expect(signatureOf(print(other, line))).toEqual(signatureOf(print(one)));
    expect(signatureOf(print(one)).marks.length).toBeLessThanOrEqual(MARK_LIMIT);
  });
  fc.assert(property, { ...SEEDED, numRuns: 100 });
});

test('the cap never makes a difference that the whole signatures lack', () => {
  const whole = (list) => ({ marks: list.map((f) => makeMark(f.kind, f.what, f.file)) });
  const property = fc.property(failures, failures, number(3), (shared, more, extra) => {
    const today = [...shared, ...more.slice(0, extra)];
    for (const other of [shared, more, [...shared, ...more], shared.slice(0, 1)]) {
      if (compare(print(today), print(other)) !== 'different') continue;
      expect(compareFailures(whole(today), whole(other))).toBe('different');
    }
  });
  fc.assert(property, { ...SEEDED, numRuns: 150 });
});

test('hundreds of failed tests are still told from hundreds of others', () => {
  const tests = (name) => many(500, (index) => `FAIL: ${name}_${index}`);
  expect(compare(tests('a'), tests('b'))).toBe('different');
  expect(compare(tests('a'), [...tests('b'), ...tests('a')])).toBe('same');
});

test("a flaky extra test drops out of today's failure", () => {
  const builds = [signatureOf(A, B), signatureOf('silent'), signatureOf(A)];
  expect(commonSignature(builds)).toEqual(signatureOf(A));
});

test("where builds share nothing, today's failure is the latest that says something", () => {
  const builds = [signatureOf(A), signatureOf(B), signatureOf('silent')];
  expect(commonSignature(builds)).toEqual(signatureOf(B));
  expect(commonSignature([])).toEqual({ marks: [] });
});
