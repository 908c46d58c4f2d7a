// npm, Yarn, pnpm and Turborepo say these things after any script has failed.
import type { Reader } from '../reader.ts';

const ECHO =
  /^(?:npm (?:error|ERR!)|\s?ELIFECYCLE|error Command failed|\s?ERR_PNPM_RECURSIVE|\s?ERROR +run failed|ERROR: command finished with|lerna ERR!)/;

export const npm: Reader = {
  name: 'npm',
  cues: [ECHO, /^npm (?:warn|WARN) /],
  start: (notes) => (line) => {
    if (ECHO.test(line.text)) notes.echo(line);
    else notes.warning();
    return false;
  },
};
