import { createHash } from 'node:crypto';

/** A short name for any JSON value. At 80 bits, a chance collision is out of reach. */
export function digest(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 20);
}
