import { CannotRun } from '../../host/errors.ts';
import { isTiming, metricNamed } from '../../results/metrics.ts';
import type { Evidence } from '../../search/evidence.ts';
import { isUnreached } from '../../search/observations.ts';
import { median } from '../../search/shift-likelihood.ts';
import type { Inquiry } from './inquiry.ts';
import type { Run } from './run.ts';

/** As the newer end gives it. */
export function unitOf(inquiry: Inquiry): string | undefined {
  const runs = inquiry.runsOf(inquiry.range.ends.newer);
  return runs.map((run) => metricOf(run, inquiry)).findLast(Boolean)?.unit;
}

export const isTimed = (inquiry: Inquiry) => isTiming(inquiry.asked.measure ?? '', unitOf(inquiry));

/** A run's values share its luck, so they count as one sample. One in another unit is none. */
export function sampleOf(run: Run, inquiry: Inquiry): number | undefined {
  const metric = metricOf(run, inquiry);
  return metric && metric.unit === unitOf(inquiry) ? median(metric.values) : undefined;
}

/** A run that failed may have measured half its work. */
function metricOf(run: Run, { asked }: Inquiry) {
  return run.outcome === 'pass' ? metricNamed(run.metrics, asked.measure ?? '') : undefined;
}

/** The older end; or, if none is given, a commit as far back as one is found that measures. */
export function measuredBase(inquiry: Inquiry, evidence: Evidence): string {
  const { range } = inquiry;
  const { newer, older } = range.ends;
  const canTell = (id: string) =>
    !evidence.isUntestable(id) && !isUnreached(evidence.observationsOf(id));
  const unfit = [newer, older].find((id) => id && !canTell(id));
  if (unfit) throw cannotMeasure(inquiry, unfit);
  if (older) return older;
  const line = range.line();
  const ignored = line.findIndex(evidence.isIgnored);
  for (let back = (ignored < 0 ? line.length : ignored) - 1; back > 0; back >>= 1)
    if (canTell(line[back] as string)) return line[back] as string;
  throw new CannotRun(`no earlier commit measures ${inquiry.asked.measure}; give one with --good`);
}

function cannotMeasure(inquiry: Inquiry, commit: string): CannotRun {
  const { measure } = inquiry.asked;
  const run = inquiry.runsOf(commit).at(-1);
  const where = commit.slice(0, 7);
  if (run?.outcome !== 'pass') {
    const lines = run
      ? inquiry.explanations.of(run).errorLines.map(({ text }) => `\n  ${text}`)
      : [];
    return new CannotRun(
      `${where} does not pass, so it measures nothing; choose another end${lines.join('')}`,
    );
  }
  const measured = Object.entries(run.metrics ?? {}).map(([name, { unit }]) =>
    unit ? `${name} in ${unit}` : name,
  );
  const instead = measured.length > 0 ? `, only ${measured.join(', ')}` : '';
  const line = [measure, 'NUMBER', unitOf(inquiry)].filter(Boolean).join(' ');
  return new CannotRun(
    `${where} does not measure ${measure}${instead}; have the build write a line "${line}" to the file "$FIRSTBAD_METRICS"`,
  );
}
