import type { Finding, Reader } from '../reader.ts';

const UNCAUGHT = /^Unhandled [Ee]xception[.:] (\S.*)/;
const FRAME = /^ +(?:at [^)]*\) in (.+):line \d+$|at |---)/;

export const dotnetRuntime: Reader = {
  name: 'dotnet-runtime',
  cues: [UNCAUGHT],
  start(notes) {
    let finding: Finding | undefined;

    return (line) => {
      const cause = UNCAUGHT.exec(line.text)?.[1];
      if (cause) {
        finding = notes.fault('crash', { cause }, line);
        finding.explain(line, cause);
        return true;
      }
      const frame = FRAME.exec(line.text);
      if (frame) notes.claim();
      if (frame?.[1]) finding?.names(frame[1]);
      return frame !== null;
    };
  },
};
