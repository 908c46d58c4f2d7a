import { findProgram } from '../host/find-program.ts';
import { C_FILE, CXX_FILE, hasFile, type SourceTree } from './source-tree.ts';

export interface ProjectKind {
  name: string;
  /** Any of these marks a project of this kind. A `*` at the start stands for any path. */
  markers: string[];
  /** What must hold besides. */
  when?: (tree: SourceTree) => boolean;
  /** The lines of build.sh. None runs jobs in parallel: their output would come in no fixed order. */
  steps: (tree: SourceTree) => string[] | Promise<string[]>;
}

const MAKEFILES = ['Makefile', 'makefile', 'GNUmakefile'];
const MAKE = [
  'make',
  '',
  '# Run the tests, if this commit has any.',
  'for target in check test; do',
  '  if make -pq .DEFAULT 2>/dev/null | grep -q "^$target:"; then',
  '    exec make "$target"',
  '  fi',
  'done',
];
const C_SOURCES = ['*.c', '*.cc', '*.cpp', '*.cxx'];
const hasC = (tree: SourceTree) => hasFile(tree, C_FILE) || hasFile(tree, CXX_FILE);

function autotoolsSteps({ paths }: SourceTree): string[] {
  const generate = paths.includes('autogen.sh')
    ? 'chmod +x autogen.sh\nNOCONFIGURE=1 ./autogen.sh'
    : 'autoreconf --install';
  return [paths.includes('configure') ? 'chmod +x configure' : generate, './configure', ...MAKE];
}

async function npmSteps(tree: SourceTree): Promise<string[]> {
  // What `npm init` writes in place of tests always fails.
  const hasTests = !(await tree.read('package.json')).includes('Error: no test specified');
  return [
    '# Without this file, npm would look for one in the folders above.',
    'test -f package.json',
    'if [ -f package-lock.json ] || [ -f npm-shrinkwrap.json ]; then',
    '  npm ci --include=dev --no-audit --no-fund',
    'else',
    '  npm install --include=dev --no-audit --no-fund',
    'fi',
    'npm run build --if-present',
    `${hasTests ? '' : '# Once there are tests: '}npm run test --if-present`,
  ];
}

async function pythonSteps(tree: SourceTree): Promise<string[]> {
  const manifests = await Promise.all(['pyproject.toml', 'setup.py', 'setup.cfg'].map(tree.read));
  const declared = manifests.join('');
  const hasRequirements = tree.paths.includes('requirements.txt');
  const hasTests = hasFile(tree, /(^|\/)(test_[^/]*|[^/]*_test)\.py$/);
  const needsInstall =
    hasRequirements ||
    /(dependencies|install_requires)\b(?!\s*=\s*\[\s*\])|ext_modules/.test(declared) ||
    (hasTests && !findProgram('pytest'));
  const packages = [
    ...(hasRequirements ? ['-r requirements.txt'] : []),
    ...(declared ? ['--editable .'] : []),
    ...(hasTests ? ['pytest'] : []),
  ];
  const prepare = needsInstall
    ? ['python3 -m venv .venv', '. .venv/bin/activate', `pip install ${packages.join(' ')}`]
    : ['export PYTHONPATH="$PWD/src:$PWD"'];
  const check = hasTests
    ? ['# Exit code 5 means that this commit has no tests.', 'pytest --junitxml="$1" || [ $? = 5 ]']
    : ["git ls-files -z '*.py' | xargs -0 python3 -m compileall -q"];
  return [...prepare, ...check];
}

function bareCSteps(tree: SourceTree): string[] {
  const hasCxx = hasFile(tree, CXX_FILE);
  const globs = hasCxx ? C_SOURCES.map((glob) => `'${glob}'`).join(' ') : "'*.c'";
  return [
    '# Lists have one name a line, so that a name may hold a space.',
    "IFS='\n'",
    'programs= shared=',
    `for source in $(git -c core.quotePath=false ls-files ${globs}); do`,
    '  cc -Wall -I. -Iinclude -c "./$source" -o "./$source.o"',
    `  if nm "./$source.o" | grep -Eq ' T _?main$'; then`,
    '    programs=$programs$IFS./$source.o',
    '  else',
    '    shared=$shared$IFS./$source.o',
    '  fi',
    'done',
    '',
    '# Link each file that has a main() with all those that have none.',
    'for program in $programs; do',
    `  ${hasCxx ? 'c++' : 'cc'} -o "$program.out" "$program" $shared -lm -pthread`,
    'done',
  ];
}

/** The first that fits is taken. Outside C, a Makefile beside a manifest mostly holds chores. */
export const PROJECT_KINDS: ProjectKind[] = [
  {
    name: "the project's autobuild.sh",
    markers: ['autobuild.sh'],
    steps: () => ['chmod +x autobuild.sh', './autobuild.sh "$1"'],
  },
  {
    name: 'autotools',
    markers: ['configure.ac', 'configure.in', 'configure'],
    steps: autotoolsSteps,
  },
  {
    name: 'CMake',
    markers: ['CMakeLists.txt'],
    steps: () => [
      'cmake -S . -B _build',
      'cmake --build _build',
      'cd _build',
      'ctest --output-on-failure',
    ],
  },
  {
    name: 'Meson',
    markers: ['meson.build'],
    steps: () => [
      'meson setup _build',
      'meson compile -C _build --jobs 1',
      'meson test -C _build --num-processes 1 --print-errorlogs',
    ],
  },
  {
    name: 'Perl (Build.PL)',
    markers: ['Build.PL'],
    steps: () => ['PERL_MM_USE_DEFAULT=1 perl Build.PL', './Build', './Build test'],
  },
  {
    name: 'Perl (Makefile.PL)',
    markers: ['Makefile.PL'],
    steps: () => ['PERL_MM_USE_DEFAULT=1 perl Makefile.PL', 'make', 'make test'],
  },
  {
    name: 'Cargo',
    markers: ['Cargo.toml'],
    steps: () => ['cargo build --workspace', 'cargo test --workspace'],
  },
  {
    name: 'Go',
    markers: ['go.mod'],
    steps: () => [
      'go build ./...',
      '# -count=1: really run the tests, or a flaky one would stay hidden in the cache.',
      'go test -count=1 ./...',
    ],
  },
  {
    name: 'Maven',
    markers: ['pom.xml'],
    steps: ({ paths }) => [`${paths.includes('mvnw') ? 'sh mvnw' : 'mvn'} --batch-mode verify`],
  },
  { name: 'make', markers: MAKEFILES, when: hasC, steps: () => MAKE },
  { name: 'Python', markers: ['pyproject.toml', 'setup.py', 'setup.cfg'], steps: pythonSteps },
  { name: 'npm', markers: ['package.json'], steps: npmSteps },
  { name: 'make', markers: MAKEFILES, steps: () => MAKE },
  { name: 'bare C files', markers: C_SOURCES, steps: bareCSteps },
  { name: 'Python', markers: ['*.py'], steps: pythonSteps },
];
