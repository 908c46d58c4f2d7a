import fs from 'node:fs';
import type { Home } from '../config/home.ts';
import { createLogAnalyser } from '../logs/analyse-log.ts';
import type { LogAnalysis } from '../logs/analysis.ts';
import type { Attempt, Outcome } from './attempt.ts';
import { rootsOf } from './read-attempt.ts';
import { readLog } from './read-log.ts';
import { cached } from './reading-cache.ts';

/** The attempt that a result file without a record stands for. Its log is read only if need be. */
export function adoptAttempt(home: Home, path: string, outcome: Outcome): Attempt {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  const time = Math.floor(stats?.mtimeMs ?? 0);
  let analysis: LogAnalysis | undefined;

  function analyse(): LogAnalysis {
    const facts = { hasFailed: outcome !== 'pass', roots: rootsOf(home) };
    const bytes = stats?.size ?? 0;
    const compute = () => readLog(path, createLogAnalyser(facts));
    try {
      return cached(home, { key: [path, time, bytes], bytes, compute, parse: JSON.parse });
    } catch {
      // The file counts even if it cannot be read.
      return createLogAnalyser(facts).end();
    }
  }

  return {
    number: 1,
    outcome,
    startedAt: time,
    endedAt: time,
    get analysis() {
      analysis ??= analyse();
      return analysis;
    },
  };
}
