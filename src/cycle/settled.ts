// Most cycles have nothing to do. One that ends notes a digest of all that it went by, and the
// next, finding the same, skips reading history and results altogether.
import fs from 'node:fs';
import { join } from 'node:path';
import type { Home } from '../config/home.ts';
import { writeAtomically } from '../host/atomic-write.ts';
import { digest } from '../host/digest.ts';
import { readJson } from '../host/json-file.ts';
import type { OpenTrouble } from '../report/activity.ts';
import { ROOT_LAYOUT } from '../results/layout.ts';
import { listResults } from '../results/list-results.ts';
import { readRequests } from '../results/requests.ts';
import type { Inventory } from '../verdict/inventory.ts';

export interface Settled {
  inputs: string;
  outputs: string;
  /** When something falls due though nothing has changed. */
  until: number;
  someTipFails: boolean;
}

const fileOf = (home: Home) => join(home.cache, 'settled.json');

export function digestInputs({ project, sources, ledgers }: Inventory): string {
  const inner = ledgers.map((ledger) => ledger.store.layout).filter((layout) => layout.folder);
  return digest([
    // The bundler names this file by its content and by that of all it imports.
    import.meta.url,
    project.settings,
    sources.map(({ remotes, refs }) => [remotes, refs]),
    ledgers.map((ledger) => ledger.recipe.setup),
    [ROOT_LAYOUT, ...inner].map((layout) => listResults(project.home, layout)),
    readRequests(project.home),
  ]);
}

/** What the site shows besides results, and which of its files exist. */
export function digestOutputs(siteListing: unknown, troubles: OpenTrouble[]): string {
  return digest([siteListing, troubles.map(({ subject, since }) => [subject, since])]);
}

export function readSettled(home: Home): Settled | undefined {
  return readJson<Settled>(fileOf(home), (one) => typeof one.until === 'number');
}

export function writeSettled(home: Home, settled: Settled): void {
  writeAtomically(fileOf(home), JSON.stringify(settled), home);
}

export function forgetSettled(home: Home): void {
  fs.rmSync(fileOf(home), { force: true });
}
