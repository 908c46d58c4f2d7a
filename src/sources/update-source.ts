import { resolve } from 'node:path';
import type { Home } from '../config/home.ts';
import type { ModuleSettings } from '../config/schema.ts';
import { isLocalUrl } from '../git/remotes.ts';

export interface SourceOptions {
  timeoutMs: number;
  signal: AbortSignal;
}

/** Brings a module's source up to date, and returns the git repository that its clone fetches from. */
export async function updateSource(
  home: Home,
  _name: string,
  { source }: ModuleSettings,
  _options: SourceOptions,
): Promise<string> {
  return isLocalUrl(source) && !source.startsWith('file://') ? resolve(home.root, source) : source;
}
