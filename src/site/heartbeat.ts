import { join } from 'node:path';
import type { Home } from '../config/home.ts';
import { writeAtomically } from '../host/atomic-write.ts';

/** A script, since a page that is opened from a file may load one, but may fetch nothing. */
export const HEARTBEAT_FILE = 'heartbeat.js';

/** Notes that the builder is alive. */
export function writeHeartbeat(home: Home): void {
  const script = `firstbadLastRan = '${new Date().toISOString()}';\n`;
  writeAtomically(join(home.out, HEARTBEAT_FILE), script, home);
}
