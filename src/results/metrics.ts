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

const TIME_UNIT = /^([nuµμm]?s(ecs?)?|(nano|micro|milli)?seconds?|min(utes?)?|h|hours?|cycles)$/i;
const PER_TIME = /^[nuµμm]?s\/|\/([nuµμm]?s(ec)?|min|h)$|^([kmg]?(hz|bps)|[fqrt]ps|(io|fl)?ops)$/i;
const TIME_NAME = /time|duration|latency|elapsed|seconds|speed|throughput|[._-][nmu]?s(ec)?$/i;

/** Whether other work on the machine would change it. The unit tells, or else the name. */
export function isTiming(name: string, unit?: string): boolean {
  return unit ? TIME_UNIT.test(unit) || PER_TIME.test(unit) : TIME_NAME.test(name);
}
