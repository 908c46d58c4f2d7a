import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { resolve } from 'node:path';
import { expect } from 'vitest';
import { draftRetest } from '../../src/setup/draft-retest.ts';
import { homeAt } from '../support/home.ts';
import { testWith } from '../support/programs.ts';
import { cleanEnvironment, git } from '../support/repository.ts';
import { scratchFolder } from '../support/scratch.ts';

// The failing test has this name, and the passing one differs only where a pattern would not tell.
const BAD = "a.(b|$(x)'*";
const GOOD = "a_(b|$(x)'*";

const PROJECTS = {
  pytest: {
    needs: { pytest: 'python3-pytest' },
    files: {
      'setup.py': '',
      'test_a.py': `import pytest\n@pytest.mark.parametrize("x", ["${BAD} y", "${GOOD} y"])\ndef test_a(x):\n    assert "_" in x\n`,
    },
    ids: [BAD, GOOD, 'new'].map((name) => `test_a.py::test_a[${name} y]`),
    elsewhere: 'test_new.py::test_new',
    source: 'test_a.py',
  },
  Go: {
    needs: { go: 'golang-go' },
    files: {
      'go.mod': 'module example.com/app\n\ngo 1.16\n',
      'a_test.go': `package app\nimport "testing"\nfunc TestA(t *testing.T) {
        t.Run("${BAD}", func(t *testing.T) { t.Fail() })
        t.Run("${GOOD}", func(t *testing.T) {})\n}\n`,
    },
    ids: [BAD, GOOD, 'new'].map((name) => `example.com/app.TestA/${name}`),
    elsewhere: 'example.com/app/new.TestA',
    source: 'a_test.go',
  },
  Cargo: {
    needs: { cargo: 'cargo' },
    files: {
      'Cargo.toml': '[package]\nname = "app"\nversion = "0.1.0"\n',
      'src/lib.rs': 'mod t { #[test] fn tax_low() { panic!() } #[test] fn tax() {} }\n',
    },
    ids: ['app t::tax_low', 'app t::tax', 'app t::new'],
    elsewhere: 'new t::other',
    source: 'src/lib.rs',
  },
  CTest: {
    needs: { cmake: 'cmake', make: 'build-essential' },
    files: {
      'CMakeLists.txt': `cmake_minimum_required(VERSION 3.19)\nproject(app NONE)\nenable_testing()
        add_test(NAME [=[${BAD} y]=] COMMAND false)\nadd_test(NAME [=[${GOOD} y]=] COMMAND true)\n`,
    },
    ids: [`${BAD} y`, `${GOOD} y`, 'new'],
    elsewhere: '-R',
    source: 'CMakeLists.txt',
  },
  Vitest: {
    needs: { npm: 'npm' },
    files: {
      'package.json': JSON.stringify({ scripts: { test: resolve('node_modules/.bin/vitest') } }),
      'a.test.js': `import { describe, expect, test } from 'vitest';
        describe('cart', () => {
          test("${BAD}", () => expect(1).toBe(2));
          test("${GOOD}", () => {});
        });`,
    },
    ids: [BAD, GOOD, 'new'].map((name) => `a.test.js > cart > ${name}`),
    elsewhere: 'new.test.js > new',
    source: 'a.test.js',
  },
};

for (const [runner, { needs, files, ids, elsewhere, source }] of Object.entries(PROJECTS)) {
  testWith(needs)(
    `the retest.sh for ${runner} fails only for a named test that fails`,
    async () => {
      const tree = homeAt(scratchFolder());
      for (const [name, text] of Object.entries(files)) tree.write(name, text);
      for (const args of ['init', 'add .', 'commit -m One']) git(tree.root, args.split(' '));
      const draft = await draftRetest({
        paths: Object.keys(files),
        read: async (path) => files[path],
      });
      expect(draft.runner).toBe(runner);
      tree.write('retest.sh', draft.text);
      const ends = (code, ...tests) => {
        const env = { ...cleanEnvironment(), CI: 'true', npm_config_offline: 'true' };
        const ran = spawnSync('sh', ['retest.sh', ...tests], { cwd: tree.root, env });
        expect(ran.status, `${tests}\n${ran.stdout}${ran.stderr}`).toBe(code);
      };
      const [bad, good, missing] = ids;
      ends(1, missing, good, bad);
      ends(0, good, elsewhere);
      ends(0, missing);
      fs.appendFileSync(tree.path(source), '\n(( broken');
      ends(125, good);
    },
  );
}
