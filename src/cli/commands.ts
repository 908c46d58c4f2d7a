import type { Command } from 'commander';

/** Each command's file exports `define`, which gives it its description, options and action. */
export const COMMANDS: Record<string, () => Promise<{ define(command: Command): void }>> = {
  run: () => import('./run.ts'),
  init: () => import('./init.ts'),
  demo: () => import('./demo.ts'),
  status: () => import('./status.ts'),
  why: () => import('./why.ts'),
  log: () => import('./log.ts'),
  stop: () => import('./stop.ts'),
  publish: () => import('./publish.ts'),
  serve: () => import('./serve.ts'),
  rebuild: () => import('./rebuild.ts'),
  ignore: () => import('./ignore.ts'),
  skip: () => import('./skip.ts'),
  changelog: () => import('./changelog.ts'),
  compare: () => import('./compare.ts'),
  contains: () => import('./contains.ts'),
  'last-good': () => import('./last-good.ts'),
  reproduce: () => import('./reproduce.ts'),
  prune: () => import('./prune.ts'),
  doctor: () => import('./doctor.ts'),
  worker: () => import('./worker.ts'),
  build: () => import('./build.ts'),
  branches: () => import('./branches.ts'),
  revlist: () => import('./revlist.ts'),
  'next-rev': () => import('./next-rev.ts'),
};
