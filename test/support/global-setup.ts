import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** Builds the command once, into a folder of this run's own: a cycle may be using dist/. */
export default function setup() {
  const cache = resolve('node_modules/.cache');
  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(join(cache, 'firstbad-'));
  execFileSync(process.execPath, ['scripts/bundle.mjs', join(folder, 'dist')], {
    stdio: 'inherit',
  });
  execFileSync('cp', ['package.json', folder]);
  process.env.TEST_COMMAND = join(folder, 'dist/firstbad.js');
  return () => rmSync(folder, { recursive: true, force: true });
}
