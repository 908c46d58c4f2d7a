import type { Reader } from '../reader.ts';
import { ant } from './ant.ts';
import { apt } from './apt.ts';
import { automake } from './automake.ts';
import { ava } from './ava.ts';
import { bazel } from './bazel.ts';
import { boostTest } from './boost-test.ts';
import { bun } from './bun.ts';
import { busted } from './busted.ts';
import { cargoDownload } from './cargo-download.ts';
import { catch2 } from './catch2.ts';
import { check } from './check.ts';
import { cppunit } from './cppunit.ts';
import { criterion } from './criterion.ts';
import { cucumber } from './cucumber.ts';
import { curl } from './curl.ts';
import { dart } from './dart.ts';
import { deno } from './deno.ts';
import { doctest } from './doctest.ts';
import { dotnetRuntime } from './dotnet-runtime.ts';
import { dotnetTest } from './dotnet-test.ts';
import { elixir } from './elixir.ts';
import { gem } from './gem.ts';
import { git } from './git.ts';
import { goDownload } from './go-download.ts';
import { goRuntime } from './go-runtime.ts';
import { gradle } from './gradle.ts';
import { jasmine } from './jasmine.ts';
import { junitConsole } from './junit-console.ts';
import { jvm } from './jvm.ts';
import { karma } from './karma.ts';
import { kotlin } from './kotlin.ts';
import { mavenDownload } from './maven-download.ts';
import { minitest } from './minitest.ts';
import { mocha } from './mocha.ts';
import { msbuild } from './msbuild.ts';
import { nextest } from './nextest.ts';
import { npmDownload } from './npm-download.ts';
import { perl } from './perl.ts';
import { php } from './php.ts';
import { phpunit } from './phpunit.ts';
import { pip } from './pip.ts';
import { playwright } from './playwright.ts';
import { prove } from './prove.ts';
import { qtTest } from './qt-test.ts';
import { rspec } from './rspec.ts';
import { ruby } from './ruby.ts';
import { sanitizers } from './sanitizers.ts';
import { sbt } from './sbt.ts';
import { testUnit } from './test-unit.ts';
import { unity } from './unity.ts';
import { uvu } from './uvu.ts';
import { valgrind } from './valgrind.ts';
import { wget } from './wget.ts';
import { xctest } from './xctest.ts';

export const MORE: readonly Reader[] = [
  ant,
  apt,
  automake,
  ava,
  bazel,
  boostTest,
  bun,
  busted,
  cargoDownload,
  catch2,
  check,
  cppunit,
  criterion,
  cucumber,
  curl,
  dart,
  deno,
  doctest,
  dotnetRuntime,
  dotnetTest,
  elixir,
  gem,
  git,
  goDownload,
  goRuntime,
  gradle,
  jasmine,
  junitConsole,
  jvm,
  karma,
  kotlin,
  mavenDownload,
  minitest,
  mocha,
  msbuild,
  nextest,
  npmDownload,
  perl,
  php,
  phpunit,
  pip,
  playwright,
  prove,
  qtTest,
  rspec,
  ruby,
  sanitizers,
  sbt,
  testUnit,
  unity,
  uvu,
  valgrind,
  wget,
  xctest,
];
