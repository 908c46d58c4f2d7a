#!/usr/bin/env node
// First of all, since Node opens its inspector on a SIGUSR1 that nobody handles.
process.on('SIGUSR1', () => {});
// A closed pipe or terminal must not end a cycle half way.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

const { runProgram } = await import('./program.ts');
await runProgram(process.argv.slice(2));

export {};
