import { expect, test } from 'vitest';
import { BadValue } from '../../src/host/errors.ts';
import { compareFailures } from '../../src/logs/signature.ts';
import { summarise } from '../../src/logs/summary.ts';
import { parseTestResults, TEST_RESULTS_LIMIT } from '../../src/logs/test-results.ts';
import { withTestResults } from '../../src/logs/with-test-results.ts';
import { analyse, fixture } from './read-log.ts';

const parse = (text) => parseTestResults(Buffer.from(text));
const outcomes = (text) => parse(text).cases.map(({ name, outcome }) => `${outcome} ${name}`);
const suite = (body) => `<testsuite>${body}</testsuite>`;

test.each([
  ['pytest.xml', 'pass,fail,pass,fail,skip', 'test_calc › test_half', 'division by zero'],
  ['vitest.xml', 'fail,pass', 'calc.test.js › calc > adds', 'expected 2 to be 3'],
  ['surefire.xml', 'fail,pass', 'AppTest › adds', 'expected: <1>'],
  ['node-tap.log', 'fail,pass,skip', 'calc › adds', '2 == 3'],
  ['perl-tap.log', 'pass,fail,skip,pass,fail', 'adds', "expected: '3'"],
])('reads a real %s, however it was saved', (file, all, name, message) => {
  const text = fixture(file).toString();
  const results = parse(text);
  expect(results.cases.map(({ outcome }) => outcome).join()).toBe(all);
  expect(results.cases.find(({ outcome }) => outcome === 'fail')).toMatchObject({
    name,
    message: expect.stringContaining(message),
  });
  const windows = `\ufeff${text.replaceAll('\n', '\r\n')}`;
  expect(parse(windows)).toEqual(results);
  expect(parse(Buffer.from(windows, 'utf16le'))).toEqual(results);
});

test('reads reports joined with cat', () => {
  const report = (name) => `<?xml version="1.0"?>\n${suite(`<testcase name="${name}"/>`)}\n`;
  expect(outcomes(report('a') + report('b'))).toEqual(['pass a', 'pass b']);
});

test('colour codes in a report are dropped, and markup stays text', () => {
  const body = '<error>\x1b[31m<![CDATA[<b>]]>&#27;[0m&#x0;</error>';
  expect(parse(suite(`<testcase name="&lt;i>">${body}</testcase>`)).cases).toEqual([
    { name: '<i>', outcome: 'fail', message: '<b>' },
  ]);
});

test.each([
  ['nothing', ''],
  ['prose', 'ok then\nall good\n'],
  ['JSON', '{"ok": 1}'],
  ['HTML', '<html><testsuite/></html>'],
  ['a truncated report', '<testsuite><testcase name="a">'],
  ['a report with entities', `<!DOCTYPE t [<!ENTITY a "b">]>${suite('<testcase name="&a;"/>')}`],
])('%s is not test results', (_, text) => {
  expect(parse(text)).toBeUndefined();
});

test('TAP: a bail-out and an unmet plan are failures', () => {
  expect(outcomes('1..3\nok 1\nBail out! no disk\nok 2')).toEqual([
    'pass test 1',
    'fail Bail out!',
  ]);
  expect(outcomes('1..2\nok 1 - a \\# SKIP b')).toEqual(['pass a # SKIP b', 'fail The plan']);
});

test('TAP: a parent is listed only where it fails alone, and its TODO covers its subtests', () => {
  const tap = '    ok 1 - a\nnot ok 1 - p\n    not ok 1 - b\nnot ok 2 - q # TODO\n';
  expect(outcomes(tap)).toEqual(['pass p › a', 'fail p', 'skip q › b']);
});

test('TAP: lines in a YAML block are not tests', () => {
  const tap = 'not ok 1 - a\n  ---\n  message: |\n    not ok 9 - quoted\n  ...\nok 2 - b\n';
  expect(outcomes(tap)).toEqual(['fail a', 'pass b']);
});

test.each([
  ['size', Buffer.alloc(TEST_RESULTS_LIMIT + 1), /limit of 16 MiB; leave/],
  ['cases', 'ok 1\n'.repeat(200_001), /200000 cases is the limit; report/],
  ['XML nesting', '<testsuite>'.repeat(10_000), /limit of 64 levels; flatten/],
  ['TAP nesting', `${'    '.repeat(65)}ok 1`, /limit of 64 levels; flatten/],
])('a file past the limit of %s is refused with a remedy', (_, text, message) => {
  expect(() => parse(text)).toThrow(BadValue);
  expect(() => parse(text)).toThrow(message);
});

test('tests in both the log and the results count once', () => {
  const log = analyse(fixture('pytest.log'));
  const joined = withTestResults(log, parse(fixture('pytest.xml')));
  expect(summarise(joined)).toBe('2 failed tests');
  expect(compareFailures(joined.signature, log.signature)).toBe('same');
  expect(compareFailures(log.signature, joined.signature)).toBe('same');
});

test('results give a silent log its count, files and signature', () => {
  const silent = analyse('make: *** [check] Error 1\n');
  const failing = (name) =>
    withTestResults(
      silent,
      parse(suite(`<testcase name="${name}" file="t.py"><failure/></testcase>`)),
    );
  expect(failing('a')).toMatchObject({ errors: 0, failedTests: 1, files: ['t.py'] });
  expect(compareFailures(failing('a').signature, failing('b').signature)).toBe('different');
  expect(compareFailures(failing('a').signature, analyse('FAIL: a').signature)).toBe('unknown');
  expect(silent.signature.marks).toEqual([]);
});
