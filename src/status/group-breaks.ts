import { mainAttempt } from '../results/attempt.ts';
import type { Explanation, Standing } from '../verdict/standing.ts';
import { stripOf } from './search-strip.ts';
import type { Break, RefStatus } from './status.ts';

/** Groups the refs that fail for one cause. They are given in the order in which they are shown. */
export function groupBreaks(
  described: readonly { standing: Standing; ref: RefStatus }[],
  running: ReadonlySet<string>,
): Break[] {
  const breaks = new Map<string, Break>();
  for (const { standing, ref } of described) {
    const { explanation } = standing;
    if (!explanation || !ref.verdict) continue;
    const cause = keyOfCause(standing);
    const known = breaks.get(cause);
    if (known) {
      known.refs.push(ref);
      continue;
    }
    const { line, innerLine } = explanation;
    breaks.set(cause, {
      key: cause,
      failures: [],
      refs: [ref],
      verdict: ref.verdict,
      isOld: ref.kind === 'tag' && !standing.isFresh,
      strip: stripOf(explanation, line, running),
      innerStrip: innerLine && stripOf(explanation, innerLine, running),
    });
  }
  return [...breaks.values()].sort((a, b) => urgencyOf(b) - urgencyOf(a));
}

export function keyOfCause(standing: Standing): string {
  return standing.explanation ? causeOf(standing, standing.explanation).join(' ') : '';
}

function causeOf({ tip }: Standing, { verdict, axis, line }: Explanation): string[] {
  const { store, target } = tip.ledger;
  switch (verdict.kind) {
    case 'culprit':
    case 'compound':
    case 'range':
      return [verdict.kind, axis.source.module.name, ...verdict.commits.toSorted()];
    case 'searching':
    case 'flaky':
      return [verdict.kind, target.key, axis.pointOf(line.at(-1) ?? tip.commit).id];
    case 'environment':
    case 'never-passed': {
      const result = store.get(tip.id);
      const failure = result?.attempts.findLast((one) => one.outcome === 'fail');
      const marks = result ? (failure ?? mainAttempt(result)).analysis.signature.marks : [];
      return [verdict.kind, target.key, ...marks];
    }
  }
}

function urgencyOf({ refs: [first], verdict, isOld }: Break): number {
  if (isOld) return 0;
  if (verdict.kind === 'flaky') return 1;
  return first.isDefault ? 3 : 2;
}
