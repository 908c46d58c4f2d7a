import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';

export const GIT_ENV = {
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  // `reftable` takes git 2.45 or later.
  GIT_DEFAULT_REF_FORMAT: process.env.TEST_REF_FORMAT ?? 'files',
  GIT_AUTHOR_NAME: 'Sample Author',
  GIT_AUTHOR_EMAIL: 'author@example.com',
  GIT_COMMITTER_NAME: 'Sample Author',
  GIT_COMMITTER_EMAIL: 'author@example.com',
};

/** This process's environment, less what a git hook or a firstbad build around the tests adds. */
export function cleanEnvironment() {
  const kept = Object.entries(process.env).filter(
    ([name]) => !/^(GIT_|FIRSTBAD_(?!MARK)|NO_COLOR|FORCE_COLOR)/.test(name),
  );
  return { ...Object.fromEntries(kept), ...GIT_ENV };
}

export function git(cwd, args, options = {}) {
  const env = { ...cleanEnvironment(), ...options.env };
  return execFileSync('git', args, {
    cwd,
    input: options.input,
    env,
    encoding: 'utf8',
    stdio: 'pipe',
    maxBuffer: 2 ** 28,
  }).trim();
}

const data = (text) => `data ${Buffer.byteLength(text)}\n${text}\n`;

/** A real bare repository, whose default branch is main. */
export function makeRepository(path, initFlags = []) {
  mkdirSync(path, { recursive: true });
  git(path, ['init', '-q', '--bare', '--initial-branch=main', ...initFlags]);
  let count = 0;
  const repository = {
    path,
    git: (...args) => git(path, args),
    tip: (branch = 'main') =>
      git(path, ['for-each-ref', '--format=%(objectname)', `refs/heads/${branch}`]),

    /**
     * Adds commits to a branch, in one git process, and returns their ids. Each is
     * `{ files, subject, author, email, time, merge, sameTree }`, all optional. A file is text, null
     * (removed) or `{ mode, text }`; for mode 160000 the text is a submodule's commit. Unless
     * `sameTree` is set, each commit also changes the file `serial`. `from` starts the branch there.
     */
    commits(list, { branch = 'main', from = repository.tip(branch) } = {}) {
      const stream = list.map((commit, at) => {
        count++;
        const {
          subject = `Change ${count}`,
          author = 'Sample Author',
          email = 'author@example.com',
        } = commit;
        const who = `${author} <${email}> ${Math.floor((commit.time ?? Date.now()) / 1000)} +0000`;
        const files = {
          ...(commit.sameTree ? {} : { serial: `${path} ${count}\n` }),
          ...commit.files,
        };
        return [
          `commit refs/heads/${branch}\nmark :${at + 1}\nauthor ${who}\ncommitter ${who}\n${data(subject)}`,
          at === 0 && from ? `from ${from}\n` : '',
          ...(commit.merge ?? []).map((parent) => `merge ${parent}\n`),
          ...Object.entries(files).map(([name, file]) => changeOf(name, file)),
          `\nget-mark :${at + 1}\n`,
        ].join('');
      });
      return git(path, ['fast-import', '--quiet', '--force'], { input: stream.join('') }).split(
        '\n',
      );
    },

    /** One commit with these files. `options` are those of a commit and of `commits` together. */
    commit: (files = {}, options = {}) => repository.commits([{ files, ...options }], options)[0],
  };
  return repository;
}

function changeOf(name, file) {
  if (file === null) return `D ${name}\n`;
  const { mode = '100644', text = file } = typeof file === 'string' ? {} : file;
  return mode === '160000'
    ? `M ${mode} ${text} ${name}\n`
    : `M ${mode} inline ${name}\n${data(text)}`;
}
