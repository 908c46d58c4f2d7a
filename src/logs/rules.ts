/**
 * What a line reports.
 * - `diagnostic`: a compiler's or linker's error.
 * - `test`: a failed test.
 * - `stop`: firstbad's note that the build was cut short.
 * - `error`: any other error line. Passing builds print these too, so they weigh less.
 * - `detail`: an exception or an assertion. It is an error unless a failed test accounts for it.
 * - `echo`: what a tool prints after any failure.
 */
export type Kind = 'diagnostic' | 'test' | 'stop' | 'error' | 'detail' | 'echo' | 'warning';

export interface Rule {
  /** `none` ends the search: the line only looks like a report. */
  kind: Kind | 'none';
  /** Its group `what` is the message or the test's name, and `file` the place. */
  pattern: RegExp;
  /** The tool prints this report again in its summary. */
  repeats?: boolean;
  /** The test's name is free text, whose numbers may be values or counts. */
  prose?: boolean;
}

const raw = String.raw;
const REPEATS = { repeats: true };
const PROSE = { prose: true };

/** Every pattern is anchored and avoids nested repeats, so that its work is linear. */
function rule(kind: Rule['kind'], source: string, traits?: Partial<Rule>): Rule {
  return { kind, pattern: new RegExp(`^(?:${source})`, 's'), ...traits };
}

const FILE = raw`(?<file>(?:[A-Z]:)?[^\s:][^:]*)`;
const WORD_FILE = raw`(?<file>[^\s:(]+)`;
const POSITION = raw`:\d+(?::\d+)?`;
const WHAT = '(?<what>.*)';
const MAKE = raw`\S*make(?:\[\d+\])?: `;
const LD = raw`(?:\S*\b(?:ld|lld|mold)(?:\.\w+)?: )`;

const WHOLE = '(?:[Bb]uild|BUILD|[Cc]ompilation|make|[Tt]ests?|TESTS?|[Cc]hecks?)';
const SUMMARY = raw`(?:[Ss]ome |SOME |[Tt]he |\d+(?:(?: of |/)\d+)? )?${WHOLE} (?:failed|FAILED)(?:[.!]?$| in \d)`;

const FIRSTBAD = [
  rule('stop', raw`firstbad: (?<what>timed out|killed by \w+)`),
  rule('none', 'firstbad: '),
];

const WVTEST_AND_TAP = [
  rule('none', raw`! .*\sok$|\s*(?:ok\b|[✓✔√] |PASS(?:ED)?\b|--- (?:PASS|SKIP)|=== RUN|# Subtest)`),
  rule('test', raw`! +(?=\S)(?:${WORD_FILE}:\d+ )?(?<what>.*\S)\s+\S+$`, PROSE),
  rule('none', raw`\s*not ok\b.*[^\\]# ?(?:TODO|SKIP|todo|skip)`),
  rule('test', raw`\s*not ok\b(?: \d+)?(?: -)?${WHAT}`),
  rule('detail', raw` {2,}error: ['"|]`),
  rule('error', `Bail out!${WHAT}`),
  rule('test', raw`\s*# +Failed test '(?<what>.*)'`, REPEATS),
];

const ECHOES = [
  rule('none', raw`${MAKE}.*\(ignored\)$`),
  rule('diagnostic', raw`${MAKE}\*\*\* (?<what>No rule to make target .(?<file>[^']+))`),
  rule('diagnostic', raw`${FILE}:\d+: \*\*\* ${WHAT}`),
  rule('echo', raw`${MAKE}(?:\*\*\* |Target .* not remade)`),
  rule('echo', raw`collect2: |\S+: error: linker command failed|ninja: build stopped`),
  rule('echo', raw`npm (?:error|ERR!)|\s*ELIFECYCLE|error Command failed`),
  rule('echo', 'error: (?:could not compile|aborting due to|linking with|(?:doc)?test failed,)'),
  rule('echo', raw`error: \d+ targets? failed|test result: FAILED|fatal error: too many errors`),
  rule('none', raw`warning: (?:.* generated \d+ warning|\d+ warnings? emitted|build failed, wait)`),
  rule('echo', raw`FAIL$|FAIL\t\S+(?:\t| \[)|FAILED \(|Result: FAIL|Traceback \(most recent`),
  rule(
    'echo',
    raw`(?:(?:[Ee]rror|ERROR|FAIL|FAILED): )?${SUMMARY}|FAIL(?:ED)?:? \(?\d+(?:/| of | test|$)`,
  ),
  rule('echo', raw`cc1\w*: \w+ warnings being treated as errors`),
  rule('none', raw`(?:# )?(?:ERROR|FAIL|[Ee]rror|[Ww]arning|WARNING): +0$|# (?:ERROR|FAIL):`),
];

const MAVEN = [
  rule('diagnostic', raw`\[ERROR\] ${FILE}:\[\d+(?:,\d+)?\] (?:error: )?${WHAT}`, REPEATS),
  rule('test', raw`(?:\[ERROR\] )?(?!Tests run)(?<what>\S+) .*<<< (?:FAILURE|ERROR)!$`),
  rule('echo', raw`\[ERROR\] Failed to execute goal .*(?:Compilation failure|test failures)`),
  rule('error', raw`\[ERROR\] (?<what>Failed to execute goal .*)`),
  rule('echo', raw`\[INFO\] BUILD FAILURE|\[ERROR\](?:$|  | COMPILATION ERROR| Tests run:)`),
  rule('echo', raw`\[ERROR\] (?:-> \[Help|\[Help|To see the full|Re-run Maven|For more inform)`),
  rule('echo', raw`\[ERROR\] (?:Failures:|Errors:|Please refer to|After correcting the)`),
  rule('none', raw`\[WARNING\](?:$| COMPILATION WARNING)`),
];

const COMPILERS = [
  rule('diagnostic', raw`${FILE}${POSITION}: (?:fatal |Fatal |runtime )?[Ee]rror: ${WHAT}`),
  rule('warning', raw`${FILE}${POSITION}: [Ww]arning\b`),
  rule('none', raw`${FILE}${POSITION}: note: |\s*\d* \| |\s*> \d+ \|`),
  rule('diagnostic', raw`(?<file>[^\s(][^(]*)\(\d+,\d+\): error (?<what>\w+: .*)`),
  rule('diagnostic', raw`${FILE}${POSITION} - error (?<what>TS\d+: .*)`),
  rule('diagnostic', raw`error(?<what>(?: TS\d+|\[E\d+\]): .*)`),
  rule('diagnostic', raw`(?:vet: )?(?<file>[^\s:]+\.go):\d+:\d+: ${WHAT}`),
  // The linker names whichever object first needs the symbol, so the symbol alone is the failure.
  rule('diagnostic', raw`.*?(?<what>(?:undefined reference to|multiple definition of) [^;]*)`),
  rule(
    'diagnostic',
    `(?:.*= note: )?${LD}(?:error: )?(?<what>(?:cannot find|undefined sym|dupl).*)`,
  ),
  rule('diagnostic', raw`CMake Error at ${FILE}:\d+ ${WHAT}`),
  rule('warning', raw`CMake (?:Deprecation )?Warning|\s+\d+:\d+\s+warning\s|npm (?:warn|WARN) `),
  rule('error', raw`\s+\d+:\d+\s+error\s${WHAT}`),
];

const TEST_RUNNERS = [
  rule('test', raw`\s*--- FAIL: (?<what>\S+)`),
  rule('test', raw`test (?<what>.+) \.\.\. FAILED$`),
  rule('detail', raw`thread '.*' (?:\(\d+\) )?panicked at (?:${WORD_FILE}:\d)?`),
  // pytest
  rule('test', raw`(?:FAILED|ERROR) (?<file>[^\s:]+\.py)::(?<what>.+?)(?: - .*)?$`, REPEATS),
  rule('test', raw`(?<file>[^\s:]+\.py)::(?<what>.+) (?:FAILED|ERROR)\b`, REPEATS),
  rule('none', raw`\S+\.py::`),
  rule('error', raw`ERROR (?<file>\S+\.py)(?: - |$)`),
  rule('detail', `E {3,}(?<what>(?:assert |Failed: |[\\w.]*(?:Error|Exception)\\b).*)`),
  // Vitest, Jest, and Node's own runner
  rule('test', raw` ?FAIL +(?:\|\S+\| )?(?<file>\S+) > ${WHAT}`, REPEATS),
  rule('echo', raw` ?FAIL +(?<file>\S+\.[cm]?[jt]sx?)(?: \(.*\)| \[.*\])?$`),
  rule('none', ' {2}● (?:Console$|Validation Warning)|✖ (?:failing tests:|\\d+ problem)'),
  rule('test', ` {2}● ${WHAT}`, REPEATS),
  rule('test', raw`\s*✖ (?<what>.*) \([\d.]+ms\)$`, REPEATS),
  // GoogleTest, CTest, Meson, unittest
  rule('echo', raw`\[ {2}FAILED {2}\] \d+ tests?,`),
  rule('test', raw`\[ {2}FAILED {2}\] (?<what>[^\s,]+)`, REPEATS),
  rule('test', raw`\s*\d+/\d+ Test +#\d+: (?<what>\S+) .*\*\*\*(?:Failed|Exception|Timeout)`),
  rule('test', raw`\s*\d+/\d+ (?<what>.*\S) +(?:FAIL|TIMEOUT) +[\d.]+s`, REPEATS),
  rule('test', raw`ERROR: (?<what>test\w* \([\w.]+\))`),
  rule('test', raw`\s*(?:FAIL(?:ED)?:?|\[FAIL(?:ED)?\]) +${WHAT}`, PROSE),
];

/** Up to three words, such as a time, a level or a program's name, may come first. */
const PREFIX = raw`\s*(?:\S*[\d:\]*>] +){0,3}`;
const ERROR = '(?:[Ff]atal error|FATAL ERROR|[Ee]rror|ERROR|[Ff]atal|FATAL|panic)';
const WARNING = '(?:[Ww]arning|WARNING|WARN)';

const GENERIC = [
  rule(
    'detail',
    raw`\s*(?:Uncaught |Exception in thread ".*" |Caused by: )?(?<what>[\w.$]+(?:Error|Exception)(?: \[\w+\])?(?::.*|$))`,
  ),
  rule('detail', raw`\s*(?<what>Error(?: \[\w+\])?: .*)`),
  rule('error', raw`${PREFIX}(?:${ERROR}(?:\[[\w-]+\])?:|\[${ERROR}\]|ERROR |FATAL )${WHAT}`),
  rule(
    'warning',
    raw`${PREFIX}(?:\w*${WARNING}(?:\[[\w-]+\]| [A-Z]+\d+)?:|\[${WARNING}\]|WARN(?:ING)? )`,
  ),
  rule(
    'error',
    raw`.*?(?<what>Segmentation fault|Assertion .{1,200} failed|No space left on device)`,
  ),
  rule('error', raw`\S+: (?:line )?(?:\d+: )?(?<what>[^:]+: (?:command )?not found)$`),
  rule('error', raw`\S+: (?:line )?(?:\d+: )?(?<what>(?:-c: line \d+: )?[Ss]yntax error.*)`),
  rule('test', raw`(?<what>.*[^\s.:])[\s.:]+FAIL(?:ED)?$`, PROSE),
  rule('echo', 'FAILED$'),
];

/** The first rule that matches decides. */
export const RULES: Rule[] = [
  ...FIRSTBAD,
  ...WVTEST_AND_TAP,
  ...ECHOES,
  ...MAVEN,
  ...COMPILERS,
  ...TEST_RUNNERS,
  ...GENERIC,
];

/** A line without one of these matches no rule. Most lines cost this one test and no more. */
export const PREFILTER = new RegExp(
  [
    raw`(?<![-\w/])(?:error|warn(?:ing)?s?|fatal|panic(?:ked)?)(?![-\w./=])`,
    raw`Error|ERR|Exception|Warning|WARN|FAIL|Fail|Fatal|FATAL|TIMEOUT|Assertion |\*\*\*|●|✖`,
    raw`not (?:ok|found|remade)|\.go:\d|undefined [rs]|multiple def|cannot find|duplicate sym`,
    '-IGNORE-|Segmentation|No space|^(?:! |E {3}|firstbad: |Bail out|Traceback|ninja: |collect2)|ELIFE|[Ss]yntax e',
  ].join('|'),
);

/** Lines that follow a report and name a place: stack frames and the like. */
export const PLACES: RegExp[] = [
  /^\s*(?:-->|❯|at|location:|# +at) (?:.*[ (])?['"]?(?:file:\/\/)?([^\s():'"]+\.\w+)(?::| line )\d/,
  /^\s*File "([^"]+)", line \d/,
  /^\s*([^\s:]+\.\w+):\d+(?::| \+0x|$)/,
];
