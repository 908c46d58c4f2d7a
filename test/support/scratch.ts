import { spawnSync } from 'node:child_process';
import { chmodSync, mkdtempSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** An empty folder that is removed when the running test ends. */
export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'firstbad-test-')));
  chmodSync(folder, 0o755);
  onTestFinished(() => {
    spawnSync('sh', ['-c', 'chmod -R u+rwX "$0"; rm -rf "$0"', folder]);
  });
  return folder;
}
