import type { Reader } from '../reader.ts';
import { cargoTest } from './cargo-test.ts';
import { cmake } from './cmake.ts';
import { ctest } from './ctest.ts';
import { eslint } from './eslint.ts';
import { firstbad } from './firstbad.ts';
import { gcc } from './gcc.ts';
import { go } from './go.ts';
import { googletest } from './googletest.ts';
import { jest } from './jest.ts';
import { ld } from './ld.ts';
import { make } from './make.ts';
import { maven } from './maven.ts';
import { meson } from './meson.ts';
import { MORE } from './more.ts';
import { ninja } from './ninja.ts';
import { node } from './node.ts';
import { nodeTest } from './node-test.ts';
import { npm } from './npm.ts';
import { program } from './program.ts';
import { pytest } from './pytest.ts';
import { python } from './python.ts';
import { rustc } from './rustc.ts';
import { script } from './script.ts';
import { tap } from './tap.ts';
import { tsc } from './tsc.ts';
import { unittest } from './unittest.ts';
import { vitest } from './vitest.ts';
import { wvtest } from './wvtest.ts';

/** Their order means nothing. */
export const READERS: readonly Reader[] = [
  cargoTest,
  cmake,
  ctest,
  eslint,
  firstbad,
  gcc,
  go,
  googletest,
  jest,
  ld,
  make,
  maven,
  meson,
  ninja,
  node,
  nodeTest,
  npm,
  program,
  pytest,
  python,
  rustc,
  script,
  tap,
  tsc,
  unittest,
  vitest,
  wvtest,
  ...MORE,
];
