/** The files of a commit that the standard build.sh of test homes passes, fails or skips. */
export const good = { state: 'good\n' };
export const bad = { state: 'bad\n' };
export const untestable = { state: 'skip\n' };

/**
 * A history in words, oldest first: history`good*3 merge(good bad) bad`.
 *
 * - `good`, `bad` and `skip` are commits; `*3` repeats one; `bad:x` fails with an error about x,
 *   and `bad:x:y` with two.
 * - `merge(...)` branches off the commit before it, and merges back with the state of the side's
 *   last commit, or with that after `=`: `merge(good)=bad`. `|` separates the sides of an octopus.
 * - `@name` labels a commit: `bad@culprit`, `merge(bad)@merge`.
 */
export function history(strings, ...values) {
  const tokens = String.raw(strings, ...values).match(/merge\(|\)[^\s()|]*|\||[^\s()|]+/g) ?? [];
  return parseLine(tokens);
}

function parseLine(tokens) {
  const steps = [];
  while (tokens.length > 0 && !/^[)|]/.test(tokens[0])) {
    let token = tokens.shift();
    const sides = [];
    while (token === 'merge(' || token === '|') {
      sides.push(parseLine(tokens));
      token = tokens.shift();
    }
    const [, word, times = 1, label] = /^\)?=?([^*@]*)(?:\*(\d+))?(?:@(.+))?$/.exec(token);
    const lasts = sides.map((side) => side.at(-1).state);
    const state = word || (lasts.find((one) => one !== 'good') ?? 'good');
    for (let time = 0; time < times; time++) steps.push({ state, sides, label });
  }
  return steps;
}

/** Appends a history to a branch. Returns the first-parent ids, the labelled ones and the first bad. */
export function writeHistory(
  repository,
  steps,
  { branch = 'main', from = repository.tip(branch) } = {},
) {
  const written = { commits: [], at: {}, firstBad: undefined };
  const note = (step, id) => {
    if (step.label) written.at[step.label] ??= id;
    if (step.state.startsWith('bad')) written.firstBad ??= id;
    written.commits.push(id);
  };
  for (let start = 0, end = 1; start < steps.length; start = end++) {
    while (end < steps.length && steps[end].sides.length === 0) end++;
    const base = written.commits.at(-1) ?? from;
    const merge = steps[start].sides.map((side) => {
      const inner = writeHistory(repository, side, { branch: `${branch}-side`, from: base });
      repository.git('update-ref', '-d', `refs/heads/${branch}-side`);
      Object.assign(written.at, inner.at);
      written.firstBad ??= inner.firstBad;
      return inner.commits.at(-1);
    });
    const run = steps.slice(start, end);
    const list = run.map(({ state }, at) => ({
      files: { state: `${state}\n` },
      merge: at ? [] : merge,
    }));
    for (const [at, id] of repository.commits(list, { branch, from: base }).entries()) {
      note(run[at], id);
    }
  }
  return written;
}
