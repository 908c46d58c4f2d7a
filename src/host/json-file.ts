import fs from 'node:fs';

/**
 * Reads a JSON file that firstbad wrote for itself. One that is missing, damaged or not of the
 * expected shape reads as undefined, so that the caller falls back on the result files.
 */
export function readJson<T>(path: string, isValid: (value: Partial<T>) => boolean): T | undefined {
  try {
    const value: unknown = JSON.parse(fs.readFileSync(path, 'utf8'));
    return typeof value === 'object' && value && isValid(value) ? (value as T) : undefined;
  } catch {
    return undefined;
  }
}
