import { execFile } from 'node:child_process';
import { cleanEnvironment } from './repository.ts';

/** What a terminal of 120 columns gets from these firstbad commands. It needs `script` (bsdutils). */
export function atTerminal(home, ...commands) {
  const firstbad = `'${process.execPath}' '${process.env.TEST_COMMAND}'`;
  const line = ['stty cols 120', ...commands.map((one) => `${firstbad} ${one}`)].join('; ');
  const options = {
    cwd: home.root,
    env: { ...cleanEnvironment(), TERM: 'xterm', SHELL: '/bin/sh' },
  };
  return new Promise((done) => {
    execFile('script', ['-qc', line, '/dev/null'], options, (_, shown) => done(shown));
  });
}
