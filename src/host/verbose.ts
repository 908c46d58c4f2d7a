import { inspect } from 'node:util';
import { hideCredentials } from './credentials.ts';
import { maskText } from './mask.ts';
import { printable } from './printable.ts';

let isOn = false;
const secrets = new Set<string>();

export function turnOnVerbose(): void {
  isOn = true;
}

export const isVerbose = (): boolean => isOn;

/** Names values that no verbose line may show. */
export function keepFromVerbose(values: readonly string[]): void {
  for (const value of values) secrets.add(value);
}

/** Under `--verbose`, a line on stderr, with secrets masked. Otherwise `text` is never called. */
export function verbose(text: () => string): void {
  if (!isOn) return;
  process.stderr.write(`firstbad: ${printable(maskText(hideCredentials(text()), [...secrets]))}\n`);
}

/** Under `--verbose`, where an error was thrown, and what caused it. */
export function verboseStack(error: unknown): void {
  verbose(() => (error instanceof Error ? String(error.stack) : inspect(error)));
  if (error instanceof Error && error.cause !== undefined) verboseStack(error.cause);
}
