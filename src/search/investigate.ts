import { environment } from './controls.ts';
import type { Evidence, SearchOptions } from './evidence.ts';
import type { Finding } from './finding.ts';
import { searchThroughMerges } from './merges.ts';
import { anyFailure, count, firstEnd, trailingFailures } from './sightings.ts';
import { type Step, settled } from './step.ts';
import { CONTROL_FAILURES, REPEATS } from './thresholds.ts';
import { traceLine } from './trace.ts';

/**
 * Explains why `tip` fails, or says what to build next. It keeps no state: call it again after
 * every build. The verdict depends neither on `slots` nor on what is running.
 */
export function investigate(tip: string, evidence: Evidence, options: SearchOptions): Finding {
  const sightings = evidence.sightingsOf(tip);
  if (count(sightings, 'pass') > 0) {
    const failures = trailingFailures(sightings);
    const step =
      failures >= CONTROL_FAILURES
        ? environment(tip, failures, options)
        : settled({ kind: 'flaky', commits: [], confidence: 1 });
    const run = failures > 0 ? sightings.slice(-failures) : sightings;
    return toFinding(step, [tip], firstEnd(run, 'fail'));
  }

  const trace = traceLine(tip, evidence, options);
  const end = trace.line[trace.end];
  if (end === undefined) {
    const limit = evidence.isIgnored(tip) ? 'ignored' : 'untestable';
    const step = settled({ kind: 'range', commits: [tip], confidence: 0 }, { limit });
    return toFinding(step, [tip], Infinity);
  }
  if (failsUnalike(end, evidence)) return investigate(tip, anyFailure(evidence), options);

  const step = searchThroughMerges(trace, evidence, options);
  const line = trace.boundary
    ? trace.line.slice(Math.max(0, trace.end - options.limit))
    : trace.line;
  return toFinding(withRedSince(step, evidence, options), line, trace.firstSeen);
}

/** It keeps failing, but no longer in today's way: all that is left to search by is pass and fail. */
function failsUnalike(id: string, evidence: Evidence): boolean {
  const sightings = evidence.sightingsOf(id);
  if (count(sightings.slice(-CONTROL_FAILURES), 'other') === CONTROL_FAILURES) return true;
  return count(sightings, 'fail') === 1 && count(sightings, 'other') >= REPEATS;
}

/** A compound verdict waits for a second search: for the first node that failed in any way. */
function withRedSince(step: Step, evidence: Evidence, options: SearchOptions): Step {
  if (step.redParent === undefined) return step;
  const { verdict, probes, awaited, buildsLeft, control } = investigate(
    step.redParent,
    anyFailure(evidence),
    options,
  );
  if (verdict.kind === 'searching') {
    return {
      ...step,
      verdict: { ...step.verdict, kind: 'searching' },
      probes,
      awaited,
      buildsLeft,
    };
  }
  // The other failure was the machine's, so it says nothing of where today's failure starts.
  if (verdict.kind === 'environment') return settled(verdict, { control });
  if (verdict.kind !== 'culprit') return step;
  return { ...step, verdict: { ...step.verdict, redSince: verdict.commits[0] } };
}

function toFinding(step: Step, line: string[], firstSeen: number): Finding {
  const { verdict, probes, awaited, buildsLeft, innerLine, control, limit } = step;
  return {
    verdict,
    probes,
    awaited,
    buildsLeft,
    line,
    firstSeen: Number.isFinite(firstSeen) ? firstSeen : 0,
    ...(innerLine && { innerLine }),
    ...(control !== undefined && { control }),
    ...(limit && { limit }),
  };
}
