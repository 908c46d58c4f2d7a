import fs from 'node:fs';
import { dirname } from 'node:path';
import { git } from './run-git.ts';

export interface CloneOptions {
  timeoutMs?: number;
  signal?: AbortSignal;
  /** Leave the work tree empty. */
  noCheckout?: boolean;
}

/** Clones `url` into `folder`, which appears whole or not at all. A relative path starts beside it. */
export async function makeClone(url: string, folder: string, options: CloneOptions = {}) {
  const { timeoutMs, signal, noCheckout } = options;
  const draft = `${folder}.cloning`;
  const flags = ['--quiet', '--origin=origin', '--template=', ...(noCheckout ? ['-n'] : [])];
  fs.rmSync(draft, { recursive: true, force: true });
  try {
    await git({ folder: dirname(folder), signal }, ['clone', ...flags, '--', url, draft], {
      timeoutMs,
    });
    fs.renameSync(draft, folder);
  } finally {
    fs.rmSync(draft, { recursive: true, force: true });
  }
}
