// Reads the worked examples of a page of the manual, and compares output with them.

const FILE_NAME = /^(?:#!.*\n)?# ([\w./-]+\.(?:yaml|sh))\n/;

/**
 * In the page's order: `{ command, expected }` for each `$` line of a `console` block,
 * `{ file, text }` for a block that starts with a comment such as `# firstbad.yaml`, and
 * `{ mail }` for an `email` block.
 */
export function stepsOf(markdown) {
  return [...markdown.matchAll(/^```(\w*)\n(.*?)^```/gms)].flatMap(([, language, text]) => {
    if (language === 'email') return { mail: text };
    if (language !== 'console') {
      const file = FILE_NAME.exec(text)?.[1];
      return file ? { file, text } : [];
    }
    const [, ...runs] = text.split(/^\$ /m);
    return runs.map((run) => {
      const [command, ...lines] = run.split('\n');
      return { command, expected: lines.join('\n') };
    });
  });
}

const VARYING = [
  [/\b[\da-f]{40}\b/g, 'FULL_ID'],
  [/\b[\da-f]{7}\b/g, 'ID'],
  [/\b\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:[\d.]+)?Z?)?/g, 'DATE'],
  [/\b[\d.]+ ?(ms|s|min)\b( \d+ ?s\b)?/g, 'TIME'],
  [/\b[\d.]+%/g, 'SHARE'],
  [/[ \t]+/g, ' '],
];

function linesOf(text) {
  const loose = VARYING.reduce((rest, [pattern, word]) => rest.replace(pattern, word), text);
  return loose.split('\n').flatMap((line) => line.trim() || []);
}

/**
 * Ids, dates, times, percentages, spacing and blank lines may differ. A line of `...` stands for
 * any lines, and `...` within a line for any text.
 */
export function readsAs(actual, expected) {
  const literal = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const pattern = linesOf(expected).map((line) =>
    line === '...' ? '(?:.*\n)*?' : `${line.split('...').map(literal).join('.*')}\n`,
  );
  const lines = linesOf(actual).map((line) => `${line}\n`);
  return new RegExp(`^${pattern.join('')}$`).test(lines.join(''));
}
