import type { Finding, Reader } from '../reader.ts';

const RAISED = /^([^\s:]+):\d+:in [`'][^']*': (.*?)(?: \(([A-Z][\w:]*)\))?$/;
const SYNTAX = /^(?:\S+: )?([^\s:]+\.rb):\d+: (syntax errors?\b.*)/;
const FRAME = /^(?:\tfrom )?([^\s:]+):\d+:in /;
const RAKE = /^(?:bin\/)?(?:rake|rails) aborted!$/;

/** Ruby's uncaught errors, and Rake's. */
export const ruby: Reader = {
  name: 'ruby',
  cues: [/^(?:<internal:[^>]*>|[^\s:]+):\d+:in [`']/, /: syntax error/, RAKE],
  start(notes) {
    let finding: Finding | undefined;
    let isBelowRake = false;

    return (line) => {
      const text = line.text.replace(/^<internal:[^>]*>/, '<internal>');
      const [, file, message, error] = RAISED.exec(text) ?? [];
      const [, source, cause] = SYNTAX.exec(text) ?? [];
      const frame = FRAME.exec(text)?.[1];
      const wasBelowRake = isBelowRake;
      isBelowRake = RAKE.test(text);
      if (isBelowRake) notes.echo(line);
      else if (cause) finding = notes.fault('compile', { cause, file: source }, line);
      else if (error) {
        finding = notes.fault('crash', { cause: `${error}: ${message}`, file }, line);
        finding.explain(line, `${message} (${error})`);
      } else if (wasBelowRake && text.startsWith('Command failed with status')) notes.echo(line);
      else if (wasBelowRake) finding = notes.fault('other', { cause: text }, line);
      else if (frame) finding?.names(frame);
      else finding = undefined;
      return isBelowRake || finding !== undefined;
    };
  },
};
