import { git, linesOf, type Repository } from './run-git.ts';

/** The commit that each revision means. Unknown and ambiguous ones are left out. */
export async function resolveCommits(repository: Repository, revisions: readonly string[]) {
  const asked = revisions.filter((revision) => /^[^\0\r\n]+$/.test(revision));
  const commits = new Map<string, string>();
  if (asked.length === 0) return commits;
  const input = asked.map((revision) => `${revision}^{commit}\n`).join('');
  // A partial clone would ask its remote for each unknown id.
  const env = { GIT_NO_LAZY_FETCH: '1' };
  const args = ['cat-file', '--batch-check=%(objectname)'];
  const answers = await git(repository, args, { input, env });
  linesOf(answers).forEach((answer, index) => {
    if (/^[0-9a-f]+$/.test(answer)) commits.set(asked[index] as string, answer);
  });
  return commits;
}
