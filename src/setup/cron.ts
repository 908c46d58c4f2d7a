import { delimiter, dirname, join } from 'node:path';
import { findProgram } from '../host/find-program.ts';
import { shellQuote } from '../host/shell-quote.ts';

/** What cron gives a job, unless the crontab sets another. */
export const CRON_PATH = '/usr/bin:/bin';

// A word where a shell expects a command: at the start of a line or after an operator or keyword,
// past any assignments. What is not a program on the PATH drops out later.
const COMMAND =
  /(?:^|[;&|(`]|\b(?:if|then|else|do|exec|env|time|maxtime \d+) )[ \t]*(?:\w+=\S* )*([a-z][\w.+-]*)(?=\s|$|[;)`])/gm;

/** The programs that a shell script seems to run, with its interpreter. */
export function programsIn(script: string): string[] {
  const code = script.replace(/^#!\S*(env )?/, '').replace(/(^|\s)#.*/g, '$1');
  return [...new Set([...code.matchAll(COMMAND)].map((match) => match[1] as string))];
}

/** Those of `programs` that this shell finds where cron would not, each with its folder. */
export function hiddenFromCron(programs: string[]): { program: string; folder: string }[] {
  // Builds get node's own folder after cron's.
  const cronPath = [CRON_PATH, dirname(process.execPath)].join(delimiter);
  return programs.flatMap((program) => {
    const found = findProgram(program);
    // Firstbad's own git is looked for on the PATH alone.
    const isVisible = findProgram(program, program === 'git' ? CRON_PATH : cronPath);
    return found && !isVisible ? { program, folder: dirname(found) } : [];
  });
}

/** The line that starts a cycle every minute, with `programs` within reach. */
export function crontabLine(home: string, programs: string[]): string {
  const folders = new Set(hiddenFromCron(['git', ...programs]).map(({ folder }) => folder));
  const path = folders.size > 0 ? `PATH=${cronQuote([...folders, CRON_PATH].join(':'))} ` : '';
  return `* * * * * ${path}${cronQuote(join(home, 'start'))}`;
}

/** Cron ends the command at a bare `%`, even in quotes. Outside them, a shell reads `\%` alike. */
function cronQuote(word: string): string {
  const parts = word.split('%').map((part) => part && shellQuote(part));
  return parts.join('\\%');
}
