import * as v from 'valibot';
import { Trouble } from '../host/errors.ts';
import { type Api, Rejection, wholeNumber } from './api.ts';
import type { Forge } from './forge.ts';
import { githubLike, repositoryRights } from './github-like.ts';

const ADMIN = "a user who is the repository's administrator, to ask who may write there";
const listedCommit = v.object({ sha: v.string(), commit: v.object({ message: v.string() }) });

export function gitea(api: Api, wantsComments: boolean): Forge {
  const shared = githubLike(api, 'warning');

  /** Gitea looks at a token's scope first, and then refuses the empty body. */
  async function tryWriting(path: string): Promise<void> {
    await api.send('POST', path, {}).catch((error) => {
      if (!(error instanceof Rejection && [404, 422].includes(error.answer.status))) throw error;
    });
  }

  return {
    ...shared,
    mayWrite: (login) =>
      shared.mayWrite(login).catch((error) => {
        if (!(error instanceof Rejection && error.answer.status === 403)) throw error;
        throw new Trouble(api.refusal(error.answer.reason, ADMIN));
      }),

    /** Gitea knows a merged pull request only by the last commit that it put on its base. */
    async findMergedPull({ id, subject, ends }) {
      for (const end of [id, ...ends]) {
        const pull = await api.find(`/commits/${end}/pull`, v.object({ number: wholeNumber }));
        if (!pull) continue;
        if (end === id) return pull.number;
        const brief = { verification: 'false', files: 'false' };
        const commits = await api.list(`/pulls/${pull.number}/commits`, listedCommit, brief);
        // A rebase gives its commits new ids.
        const hasIt = commits.some(
          ({ sha, commit }) => sha === id || commit.message.split('\n')[0]?.trim() === subject,
        );
        return hasIt ? pull.number : undefined;
      }
      return undefined;
    },

    async checkToken() {
      const { permissions } = await api.get('', repositoryRights);
      if (!permissions?.push) throw new Trouble(api.refusal('its user may not write there'));
      await tryWriting(`/statuses/${'0'.repeat(40)}`);
      if (wantsComments) await tryWriting('/issues/0/comments');
      return permissions.admin ? undefined : `pull requests from forks need ${ADMIN}`;
    },
  };
}
