import type { Command } from 'commander';
import { defineMark } from './mark.ts';

export function define(command: Command): void {
  defineMark(command.description('never build a commit, nor search at it or behind it'), 'ignore');
}
