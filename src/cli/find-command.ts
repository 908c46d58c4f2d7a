import fs from 'node:fs';
import { join } from 'node:path';
import { COMMANDS } from './commands.ts';

const VALUE_OPTIONS = ['-C', '--config'];

/** The place of the first word from `from` on that is no global option. */
function placeOfWord(args: string[], from = 0): number {
  return args.findIndex(
    (arg, at) => at >= from && !arg.startsWith('-') && !VALUE_OPTIONS.includes(args[at - 1] ?? ''),
  );
}

/** The command that the arguments ask for, and the arguments as it is to get them. */
export async function findCommand(args: string[]): Promise<{ name?: string; words: string[] }> {
  const at = placeOfWord(args);
  const name = args[at];
  // ./start puts `run` before its arguments, so `./start status` arrives as `run status`.
  const next = placeOfWord(args, at + 1);
  const isNext = (arg: string, place: number, all: string[]) =>
    [arg, all[place - 1]].some((one) => VALUE_OPTIONS.includes(one ?? '')) || arg === '--verbose';
  if (name === 'run' && next > 0 && args.slice(at + 1, next).every(isNext)) {
    if (await meansCommand(args[next] as string)) return findCommand(args.toSpliced(at, 1));
  }
  // After `branches`, --verbose is that command's own -v.
  const isOwn = (arg: string, place: number) =>
    name === 'branches' && place > at && arg === '--verbose';
  return { name, words: args.map((arg, place) => (isOwn(arg, place) ? '-v' : arg)) };
}

/** Also for a misspelt one. A repository of that name wins, except for a home's own build/. */
async function meansCommand(word: string): Promise<boolean> {
  if (!/^[a-z-]+$/.test(word)) return false;
  const places = [join(word, '.git'), join(word, 'HEAD'), `${word}.git`];
  const isOwnClone = word === 'build' && fs.existsSync('start');
  if (!isOwnClone && places.some((place) => fs.existsSync(place))) return false;
  const names = [...Object.keys(COMMANDS), 'help'];
  if (names.includes(word)) return true;
  const { distance } = await import('fastest-levenshtein');
  return !fs.existsSync(word) && word.length > 3 && names.some((one) => distance(one, word) <= 2);
}
