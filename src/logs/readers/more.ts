import type { Reader } from '../reader.ts';

export const MORE: readonly Reader[] = [];
