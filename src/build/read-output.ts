import fs from 'node:fs';
import { join } from 'node:path';
import { BadValue, unlessMissing } from '../host/errors.ts';
import { createLogAnalyser } from '../logs/analyse-log.ts';
import type { TestResults } from '../logs/analysis.ts';
import { parseTestResults } from '../logs/test-results.ts';
import { withTestResults } from '../logs/with-test-results.ts';
import type { Attempt, TestReport } from '../results/attempt.ts';
import { namedTestLogName, testReportName } from '../results/layout.ts';
import { readLog } from '../results/read-log.ts';
import type { AttemptFiles } from '../results/write-result.ts';
import { type Built, type Destination, OUTPUT } from './job.ts';

// Keeps a record small; the file itself has the rest.
const FAILURES_KEPT = 200;

/** Turns what a build left into an attempt and its files. Each log is analysed here, once. */
export function readOutput(built: Built, { log, folder }: Destination) {
  const { roots, namedTests, artifacts, ...facts } = built;
  const reportPath = join(folder, OUTPUT.testReport);
  const reportBytes = unlessMissing(() => fs.readFileSync(reportPath));
  const tests = reportBytes && parseOrNote(reportBytes, log);
  const testReport = reportBytes && summariseTests(tests);
  const analysis = readLog(log, createLogAnalyser({ roots }));

  const attempt: Omit<Attempt, 'number'> = {
    ...facts,
    analysis: tests ? withTestResults(analysis, tests) : analysis,
    testReport,
    namedTests: namedTests.length > 0 ? namedTests : undefined,
    artifacts: artifacts.length > 0 ? artifacts : undefined,
  };
  const files: AttemptFiles = {
    log,
    further: {},
    artifacts: attempt.artifacts && join(folder, OUTPUT.artifacts),
  };
  if (testReport) files.further[testReportName(testReport.format)] = reportPath;
  for (const { name } of namedTests)
    files.further[namedTestLogName(name)] = join(folder, namedTestLogName(name));
  return { attempt, files };
}

function parseOrNote(bytes: Buffer, log: string): TestResults | undefined {
  try {
    return parseTestResults(bytes);
  } catch (error) {
    if (!(error instanceof BadValue)) throw error;
    fs.appendFileSync(log, `\nfirstbad: the test results were not read: ${error.message}\n`);
    return undefined;
  }
}

function summariseTests(tests: TestResults | undefined): TestReport {
  const ended = (outcome: string) => tests?.cases.filter((one) => one.outcome === outcome) ?? [];
  return {
    format: tests?.format ?? 'other',
    passed: ended('pass').length,
    skipped: ended('skip').length,
    failed: ended('fail').length,
    failures: ended('fail').slice(0, FAILURES_KEPT),
  };
}
