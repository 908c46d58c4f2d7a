import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openInstallRoot } from '../../src/build/installed-files.ts';
import { homeAt } from '../support/home.ts';
import { plant } from '../support/modules.ts';
import { testWith } from '../support/programs.ts';
import { makeRepository } from '../support/repository.ts';
import { scratchFolder } from '../support/scratch.ts';

const EXAMPLE = 'examples/library-and-app';
const C_TOOLS = { cc: 'build-essential', 'pkg-config': 'pkg-config' };

test('the prefix in files and links follows the install root, also across a chunk boundary', async () => {
  const folder = scratchFolder();
  const first = await openInstallRoot(folder, []);
  const content = (prefix) => `${'\0'.repeat(2 ** 20 - 50)}${prefix}/lib\0${prefix}`;
  fs.writeFileSync(join(first.path, 'program'), content(first.path), { mode: 0o555 });
  fs.symlinkSync(join(first.path, 'program'), join(first.path, 'link'));
  first.saveTo(join(folder, 'saved'));
  await first.release();

  const second = await openInstallRoot(join(folder, 'a slot with spaces'), [join(folder, 'saved')]);
  expect(fs.readFileSync(join(second.path, 'link'), 'latin1')).toBe(content(second.path));
  expect(fs.statSync(join(second.path, 'program')).mode & 0o777).toBe(0o555);
  fs.writeFileSync(join(second.path, 'own'), '');
  second.saveTo(join(folder, 'own'));
  expect(fs.readdirSync(join(folder, 'own'))).toEqual(['own']);
  await second.release();
});

testWith(C_TOOLS)(
  'a program installed with an rpath runs for dependants in other slots',
  async () => {
    const home = homeAt(scratchFolder());
    const install =
      'p=$AUTOBUILD_INSTALL_ROOT; mkdir $p/lib $p/bin\ncc -shared -fPIC -o $p/lib/libf.so f.c\ncc -o $p/bin/tool tool.c -L$p/lib -lf -Wl,-rpath,$p/lib';
    home.write('lib/autobuild.sh', install);
    home.write('lib/f.c', 'int f(void) { return 0; }');
    home.write('lib/tool.c', 'int f(void); int main(void) { return f(); }');
    home.write(
      'app/autobuild.sh',
      'set -e; cd "$AUTOBUILD_SOURCE_ROOT/$AUTOBUILD_MODULE"; test -d "$AUTOBUILD_PACKAGE_ROOT/rpm/RPMS"; "$AUTOBUILD_INSTALL_ROOT/bin/tool"',
    );
    const app = { source: 'app', depends: 'lib' };
    home.configure({ jobs: 3, modules: { lib: { source: 'lib' }, a: app, b: app, c: app } });
    await home.run();
    expect(home.status().refs.map((ref) => ref.state)).toEqual(Array(4).fill('pass'));
  },
);

const example = testWith({ ...C_TOOLS, 'dpkg-scanpackages': 'dpkg-dev', 'apt-get': 'apt' });

example(
  'the example builds, apt reads its package, and an API break among 30 commits is named',
  async () => {
    const folder = scratchFolder();
    const home = homeAt(join(folder, 'home'));
    const read = (...parts) => fs.readFileSync(join(EXAMPLE, ...parts), 'utf8');
    home.configure(read('firstbad.yaml'));
    const [library] = ['libgreet', 'hello'].map((name) => {
      const repository = makeRepository(home.path(name));
      repository.commit(
        Object.fromEntries(
          fs.readdirSync(join(EXAMPLE, name)).map((file) => [file, read(name, file)]),
        ),
      );
      return repository;
    });
    await home.run();

    const apt = homeAt(join(folder, 'apt'));
    apt.write('sources.list', `deb [trusted=yes] file:${home.path('out/apt')} ./\n`);
    apt.write(
      'apt.conf',
      `Dir "${apt.root}"; Dir::Etc "."; Dir::State "."; Dir::Cache "."; Dir::State::status "/dev/null"; APT::Sandbox::User "";`,
    );
    for (const name of ['lists/partial', 'archives/partial'])
      fs.mkdirSync(apt.path(name), { recursive: true });
    const run = (...args) =>
      execFileSync('apt-get', args, {
        cwd: apt.root,
        env: { ...process.env, APT_CONFIG: apt.path('apt.conf') },
        stdio: 'pipe',
      });
    run('update');
    run('download', 'sample-hello');
    execFileSync('dpkg-deb', ['-x', apt.list('.').find((name) => name.endsWith('.deb')), 'root'], {
      cwd: apt.root,
    });
    expect(execFileSync(apt.path('root/usr/bin/sample-hello'), { encoding: 'utf8' })).toBe(
      'Hello, world\n',
    );
    expect((await home.firstbad('reproduce', 'main', '--module', 'hello')).stdout).toContain(
      'The artifact sums match (1).',
    );

    const renamed = ['greet.h', 'greet.c'].map((file) => [
      file,
      read('libgreet', file).replace('greet(', 'say_hello('),
    ]);
    const culprit = plant(library, 30, 18, Object.fromEntries(renamed));
    await home.run();
    expect(home.verdict('main', { module: 'hello' })).toMatchObject({
      kind: 'culprit',
      commits: [culprit],
      module: 'libgreet',
    });
    expect((await home.firstbad('why', 'main', '--module', 'hello')).stdout).toContain(
      'built against these commits of libgreet',
    );
  },
);
