import type { Reader } from '../reader.ts';
import { googletest } from './googletest.ts';
import { jest } from './jest.ts';
import { MORE } from './more.ts';

/** Their order means nothing. */
export const READERS: readonly Reader[] = [googletest, jest, ...MORE];
