import fs from 'node:fs';
import { join } from 'node:path';
import type { Home } from '../config/home.ts';
import { writeAtomically } from '../host/atomic-write.ts';
import { digest } from '../host/digest.ts';
import { createLogAnalyser } from '../logs/analyse-log.ts';
import type { LogAnalysis } from '../logs/analysis.ts';
import type { Attempt, Outcome } from './attempt.ts';
import { readLog } from './read-log.ts';
import { readAttempts, spellAttempts } from './record-file.ts';

// A smaller log is analysed again faster than its analysis is stored and read back.
const WORTH_CACHING_BYTES = 4096;

/** The attempt that a result file without a record stands for. Its log is read only if need be. */
export function adoptAttempt(home: Home, path: string, outcome: Outcome): Attempt {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  const time = Math.floor(stats?.mtimeMs ?? 0);
  const facts = { number: 1, outcome, startedAt: time, endedAt: time };
  let analysis: LogAnalysis | undefined;

  function analyse(): LogAnalysis {
    const analyser = createLogAnalyser({ roots: [join(home.root, 'build'), home.root] });
    try {
      if (!stats || stats.size < WORTH_CACHING_BYTES) return readLog(path, analyser);
      const cached = join(home.cache, 'analyses', digest([path, time, stats.size]));
      const known = readAttempts(cached)[0]?.analysis;
      if (known) return known;
      analysis = readLog(path, analyser);
      writeAtomically(cached, spellAttempts([{ ...facts, analysis }]), home);
      return analysis;
    } catch {
      // The file counts even if it cannot be read, and a reader may have no right to the cache.
      return analysis ?? createLogAnalyser().end();
    }
  }

  return {
    ...facts,
    get analysis() {
      analysis ??= analyse();
      return analysis;
    },
  };
}
