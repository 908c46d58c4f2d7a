import fs from 'node:fs';
import type { Home } from '../config/home.ts';
import type { LogAnalysis } from '../logs/analysis.ts';
import type { Attempt, Outcome } from './attempt.ts';

let analyser: typeof import('./analyse-file.ts');

/** To be awaited before any result is read. An idle cycle reads none, and so loads no reader of logs. */
export async function prepareToAdopt(): Promise<void> {
  analyser ??= await import('./analyse-file.ts');
}

/** The attempt that a result file without a record stands for. Its log is read only if need be. */
export function adoptAttempt(home: Home, path: string, outcome: Outcome): Attempt {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  const time = Math.floor(stats?.mtimeMs ?? 0);
  let analysis: LogAnalysis | undefined;

  return {
    number: 1,
    outcome,
    startedAt: time,
    endedAt: time,
    get analysis() {
      analysis ??= analyser.analyseFile(home, path, outcome, stats);
      return analysis;
    },
  };
}
