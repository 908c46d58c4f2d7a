import { join } from 'node:path';
import { COUNT_BUILD, homeAt } from './home.ts';
import { makeRepository } from './repository.ts';
import { scratchFolder } from './scratch.ts';

// Installs its file `api`. Fails on its own if `state` is bad, and for each line `MODULE WORD` of its
// file `needs` if that module's installed api lacks the word.
const AUTOBUILD = `#!/bin/sh
${COUNT_BUILD}
echo $AUTOBUILD_MODULE >> ../modules-built
[ -e ../broken ] && { echo "fatal: the host is broken"; exit 1; }
grep -q bad state && { echo "own.c:1: error: broken"; exit 1; }
while read module word; do
  grep -qw $word "$AUTOBUILD_INSTALL_ROOT/$module.api" || { echo "main.c:1: error: '$word' undeclared"; exit 1; }
done < needs
ls "$AUTOBUILD_INSTALL_ROOT"
cp api "$AUTOBUILD_INSTALL_ROOT/$AUTOBUILD_MODULE.api"
`;

/** A home of modules, given as `{ name: [dependencies] }`. Each offers `one`, and needs it of each dependency. */
export function homeOfModules(graph, settings = {}) {
  const folder = scratchFolder();
  const home = homeAt(join(folder, 'home'));
  const modules = {};
  const repositories = {};
  for (const [name, depends] of Object.entries(graph)) {
    repositories[name] = makeRepository(join(folder, `${name}.git`));
    const needs = depends.map((one) => `${one} one\n`).join('');
    repositories[name].commit({ 'autobuild.sh': AUTOBUILD, state: 'good\n', api: 'one\n', needs });
    modules[name] = { source: `../${name}.git`, depends };
  }
  home.configure({ modules, ...settings });
  const built = () =>
    home.exists('modules-built') ? home.read('modules-built').trim().split('\n') : [];
  return Object.assign(home, repositories, {
    folder,
    modules,
    /** Runs a cycle, and returns the modules that it built, in order. */
    async modulesOfRun(...flags) {
      const before = built().length;
      await home.run(...flags);
      return built().slice(before);
    },
  });
}

/** Pushes `count` commits, of which the one at `at` has these files, and returns that one. */
export function plant(repository, count, at, files) {
  return repository.commits(
    Array.from({ length: count }, (_, place) => (place === at ? { files } : {})),
  )[at];
}
