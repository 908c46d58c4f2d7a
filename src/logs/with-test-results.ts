import type { LogAnalysis, TestResults } from './analysis.ts';
import { addMark, makeMark } from './marks.ts';
import { addFile } from './named-files.ts';

/** The analysis of a log, joined with the results file of the same build. */
export function withTestResults(
  analysis: LogAnalysis,
  results: TestResults | undefined,
): LogAnalysis {
  const failed = results?.cases.filter(({ outcome }) => outcome === 'fail') ?? [];
  if (failed.length === 0) return analysis;
  const files = [...analysis.files];
  const signature = { ...analysis.signature, marks: [...analysis.signature.marks] };
  for (const { name, file } of failed) {
    if (file) addFile(files, file);
    // The number of a TAP test with no name shifts as tests are added.
    addMark(signature, /^test \d*$/.test(name) ? makeMark('error', '') : makeMark('result', name));
  }
  return {
    ...analysis,
    // The log most likely shows the same tests, so the counts are not added.
    failedTests: Math.max(analysis.failedTests, failed.length),
    // Only a log with no cause has last lines. Its errors were echoes of these tests.
    errors: analysis.lastLines ? 0 : analysis.errors,
    files,
    signature,
  };
}
