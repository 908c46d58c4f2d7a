// When two failing refs count as one break.
import { digest } from '../host/digest.ts';
import { stableMessage } from '../logs/stable-text.ts';
import type { Break, RefStatus, VerdictStatus } from '../status/status.ts';

/** A ref that fails, or whose passing tip has begun to. */
export type RedRef = RefStatus & { verdict: VerdictStatus };

export function isRed(ref: RefStatus): ref is RedRef {
  const kind = ref.verdict?.kind;
  return kind === 'environment' || (ref.state === 'fail' && kind !== undefined);
}

export const isGreen = (ref: RefStatus) => ref.state === 'pass' && !isRed(ref);

/** The same for refs that show the same errors. Before a verdict there is nothing else to go by. */
export function failureOf({ result, verdict, module }: RedRef): string {
  const shown = result?.outcome === 'fail' ? result : verdict.failure;
  const lines = shown?.errorLines.map(({ text }) => stableMessage(text)) ?? [];
  return digest(lines.length > 0 ? lines.sort() : [module, shown?.summary]);
}

/** The same in every ref and variant that a verdict holds for. Undefined while the search goes on. */
export function causeOf(ref: RedRef): string | undefined {
  const { kind, commits, control, module = ref.module } = ref.verdict;
  if (kind === 'searching' || kind === 'flaky') return undefined;
  if (kind === 'environment') return digest([kind, ref.target, control?.id]);
  const ids = commits.map((commit) => commit.id).sort();
  return digest([module, ids.length > 0 ? ids : failureOf(ref)]);
}

/** One failed build may be a flake, which the search finds out in a build or two. */
export function hasFailedTwice({ result, verdict }: RedRef, { strip }: Break): boolean {
  const failed = strip.reduce((sum, { state, count }) => sum + (state === 'fail' ? count : 0), 0);
  return failed > 1 || (result?.endedAt ?? 0) > verdict.firstSeen;
}
