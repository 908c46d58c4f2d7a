import type { Evidence, SearchOptions } from './evidence.ts';
import { searchLine } from './search-line.ts';
import { request, type Step, settled } from './step.ts';
import { strideBack } from './strides.ts';
import { type Side, type Trace, traceLine } from './trace.ts';

/**
 * Searches a line, and goes on inside the merge that it leads to. It goes in before the merge is
 * confirmed: a culprit that is confirmed inside makes those builds needless.
 */
export function searchThroughMerges(
  trace: Trace,
  evidence: Evidence,
  options: SearchOptions,
  within?: Side,
): Step {
  if (trace.boundary) return strideBack(trace, evidence, options);
  const outer = searchLine(trace, evidence, options);
  const merge = outer.located;
  if (merge === undefined || (within && merge === trace.line.at(-1))) return outer;

  const inside = { ...options, budget: options.budget - (outer.spent ?? 0) };
  const uncleared: Step[] = [];
  for (const parent of evidence.parentsOf(merge).slice(1)) {
    const inner = searchSide(merge, parent, evidence, inside, within);
    const { kind, commits } = inner.verdict;
    if (kind === 'searching' && commits[0] === merge) {
      const wanted = [inner, outer].flatMap(({ probes, awaited }) => [...probes, ...awaited]);
      return { ...inner, ...request(wanted, evidence, options) };
    }
    if (kind !== 'range' && commits[0] !== merge) return inner;
    if (kind !== 'culprit') uncleared.push(inner);
  }
  return outer.verdict.kind === 'searching' ? outer : blameMerge(outer, uncleared);
}

/** No side holds a culprit: it is the merge, unless a side could not be cleared. */
function blameMerge(outer: Step, uncleared: readonly Step[]): Step {
  const ranges = uncleared.filter(({ verdict }) => verdict.kind === 'range');
  const step = ranges[0] ?? (outer.redParent ? outer : uncleared[0]) ?? outer;
  const commits = new Set([step, ...ranges].flatMap(({ verdict }) => verdict.commits));
  const confidence = Math.min(outer.verdict.confidence, step.verdict.confidence);
  return { ...step, verdict: { ...step.verdict, commits: [...commits], confidence } };
}

/** Searches the line from the fork point through `parent`, with the merge as its last suspect. */
function searchSide(
  merge: string,
  parent: string,
  evidence: Evidence,
  options: SearchOptions,
  within: Side | undefined,
): Step {
  let brought: ReadonlySet<string> | undefined;
  const broughtIn = () => (brought ??= evidence.broughtIn(merge, parent));
  // A side that merged the main line back in does not answer for the main line's old breaks.
  const side = { parent, has: (id: string) => broughtIn().has(id) && (within?.has(id) ?? true) };
  const trace = traceLine(merge, evidence, options, side);
  let step = searchThroughMerges(trace, evidence, options, side);

  const { kind, commits, confidence } = step.verdict;
  if (kind === 'never-passed' || (step.limit === 'broken-fork' && commits.length === 0)) {
    const all = [...broughtIn()].filter(side.has);
    step = settled({ kind: 'range', commits: [...all, merge], confidence }, { limit: step.limit });
  }
  if (!step.verdict.commits.some((id) => id !== merge)) return step;
  return { ...step, verdict: { ...step.verdict, merge }, innerLine: step.innerLine ?? trace.line };
}
