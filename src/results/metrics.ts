/** What a build measured under one name: a value for each line that it wrote. */
export interface Metric {
  values: number[];
  unit?: string;
}

export type Metrics = Record<string, Metric>;

// They keep an attempt's record under 250 KB, and most are a few lines.
export const MOST_METRICS = 100;
export const MOST_VALUES = 100;
export const METRIC_UNIT = /^[^\s\p{C}]{1,16}$/u;

/** Safe for any name, such as `constructor`. */
export function metricNamed(metrics: Metrics | undefined, name: string): Metric | undefined {
  return metrics && Object.hasOwn(metrics, name) ? metrics[name] : undefined;
}
