import { shellQuote } from '../../host/shell-quote.ts';
import { C_FILE, CXX_FILE, hasFile, type SourceTree } from '../source-tree.ts';
import { PYTHON_MANIFESTS, PYTHON_STEPS } from './python.ts';

export interface ProjectKind {
  name: string;
  /** Any of these marks a project of this kind. A `*` at the start stands for any path. */
  markers: string[];
  /** Its steps also build a commit that has such files, but no marker yet. */
  sources?: string;
  /** Without this program, the commits of a way that the project has left are skipped. */
  tool?: string;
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

const AUTOTOOLS = [
  'if [ -f autogen.sh ] && [ ! -f configure ]; then',
  '  chmod +x autogen.sh',
  '  NOCONFIGURE=1 ./autogen.sh',
  'fi',
  '[ -f configure ] || autoreconf --install',
  'chmod +x configure',
  './configure',
  ...MAKE,
];

export const CMAKE_BUILD = [
  '# The policy lets CMake 4 read the files of old commits.',
  'CMAKE_POLICY_VERSION_MINIMUM=3.5 cmake -S . -B _build',
  'cmake --build _build',
];

export const NPM_BUILD = [
  '# Without this file, npm would look for one in the folders above.',
  'test -f package.json',
  'if [ -f package-lock.json ] || [ -f npm-shrinkwrap.json ]; then',
  '  npm ci --include=dev --no-audit --no-fund',
  'else',
  '  npm install --include=dev --no-audit --no-fund',
  'fi',
  'npm run build --if-present',
];

const NPM = [
  ...NPM_BUILD,
  '# What "npm init" writes in place of tests always fails.',
  "grep -q 'Error: no test specified' package.json || npm run test --if-present",
];

export async function goModuleSteps(tree: SourceTree): Promise<string[]> {
  const name = /^module\s+"?([^\s"]+)/m.exec(await tree.read('go.mod'))?.[1] ?? 'example.com/app';
  return [
    '# A commit from before Go had modules.',
    'if [ -z "$(git rev-list -1 HEAD -- go.mod)" ]; then',
    // Major versions in the path came with modules.
    `  go mod init ${shellQuote(name.replace(/\/v\d+$/, ''))} && go mod tidy || exit 125`,
    'fi',
  ];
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
const PROJECT_KINDS: ProjectKind[] = [
  {
    name: "the project's autobuild.sh",
    markers: ['autobuild.sh'],
    steps: () => ['chmod +x autobuild.sh', './autobuild.sh "$1"'],
  },
  {
    name: 'autotools',
    markers: ['configure.ac', 'configure.in', 'configure'],
    tool: 'make',
    steps: () => AUTOTOOLS,
  },
  {
    name: 'CMake',
    markers: ['CMakeLists.txt'],
    tool: 'cmake',
    steps: () => [...CMAKE_BUILD, 'cd _build', 'ctest --output-on-failure'],
  },
  {
    name: 'Meson',
    markers: ['meson.build'],
    tool: 'meson',
    steps: () => [
      'meson setup _build',
      'meson compile -C _build --jobs 1',
      'meson test -C _build --num-processes 1 --print-errorlogs',
    ],
  },
  {
    name: 'Perl (Build.PL)',
    markers: ['Build.PL'],
    tool: 'perl',
    steps: () => ['PERL_MM_USE_DEFAULT=1 perl Build.PL', './Build', './Build test'],
  },
  {
    name: 'Perl (Makefile.PL)',
    markers: ['Makefile.PL'],
    tool: 'perl',
    steps: () => ['PERL_MM_USE_DEFAULT=1 perl Makefile.PL', 'make', 'make test'],
  },
  {
    name: 'Cargo',
    markers: ['Cargo.toml'],
    tool: 'cargo',
    steps: () => ['cargo build --workspace', 'cargo test --workspace'],
  },
  {
    name: 'Go',
    markers: ['go.mod'],
    tool: 'go',
    sources: '*.go',
    steps: async (tree) => [
      ...(await goModuleSteps(tree)),
      'go build ./...',
      '# -count=1: really run the tests, or a flaky one would stay hidden in the cache.',
      'go test -count=1 ./...',
    ],
  },
  {
    name: 'Maven',
    markers: ['pom.xml'],
    tool: 'java',
    steps: () => [
      'if [ -f mvnw ]; then',
      '  sh mvnw --batch-mode verify',
      'else',
      '  mvn --batch-mode verify',
      'fi',
    ],
  },
  { name: 'make', markers: MAKEFILES, tool: 'make', when: hasC, steps: () => MAKE },
  { name: 'Python', markers: PYTHON_MANIFESTS, tool: 'python3', steps: () => PYTHON_STEPS },
  { name: 'npm', markers: ['package.json'], tool: 'npm', steps: () => NPM },
  { name: 'make', markers: MAKEFILES, tool: 'make', steps: () => MAKE },
  { name: 'bare C files', markers: C_SOURCES, steps: bareCSteps },
  { name: 'Python', markers: ['*.py'], steps: () => PYTHON_STEPS },
];

/** Every marker that is a file's name. */
export const MANIFESTS = PROJECT_KINDS.flatMap((kind) => kind.markers).filter(
  (marker) => !marker.startsWith('*'),
);

export function markersIn({ paths }: SourceTree, { markers }: ProjectKind): string[] {
  return markers.filter((marker) =>
    marker.startsWith('*')
      ? paths.some((path) => path.endsWith(marker.slice(1)))
      : paths.includes(marker),
  );
}

export function kindOf(tree: SourceTree): ProjectKind | undefined {
  return PROJECT_KINDS.find((one) => markersIn(tree, one).length > 0 && (one.when?.(tree) ?? true));
}
