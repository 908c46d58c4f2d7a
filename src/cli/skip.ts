import type { Command } from 'commander';
import { defineMark } from './mark.ts';

export function define(command: Command): void {
  defineMark(command.description('mark one commit as untestable: searches step around it'), 'skip');
}
