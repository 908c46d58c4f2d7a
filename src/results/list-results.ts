import fs from 'node:fs';
import { join } from 'node:path';
import type { Home } from '../config/home.ts';
import { unlessMissing } from '../host/errors.ts';
import { type Layout, OUTCOMES } from './layout.ts';

export type Listing = Record<'pass' | 'fail' | 'skip' | 'ignore', string[]>;

export function namesIn(home: Home, folder: string): string[] {
  return unlessMissing(() => fs.readdirSync(join(home.out, folder))) ?? [];
}

/** The names in a target's four folders, stray files and all. */
export function listResults(home: Home, layout: Layout): Listing {
  const listing: Listing = { pass: [], fail: [], skip: [], ignore: namesIn(home, layout.ignore()) };
  for (const state of OUTCOMES) listing[state] = namesIn(home, layout.result(state));
  return listing;
}
