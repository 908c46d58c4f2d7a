#!/usr/bin/env node
// First of all, since Node opens its inspector on a SIGUSR1 that nobody handles.
process.on('SIGUSR1', () => {});
// A closed pipe or terminal must not end a cycle half way.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

// The bundle would otherwise end in a syntax error: execa imports what Node 20.5 added.
if (/^v(1?\d\.|20\.[0-4]\.)/.test(process.version)) {
  process.stderr.write(
    `firstbad: Node.js 20.5 or newer is needed, but this is ${process.version}\n`,
  );
  process.exit(2);
}

const { runProgram } = await import('./program.ts');
await runProgram(process.argv.slice(2));

export {};
