// The part of GitHub's API that Gitea and Forgejo have too.
import * as v from 'valibot';
import { type Api, commitId, parse, wholeNumber } from './api.ts';
import type { CommitStatus, Forge, PullRequest } from './forge.ts';

const user = v.nullish(v.object({ login: v.string() }));
const repo = v.nullish(
  v.object({ id: v.optional(v.number()), full_name: v.optional(v.string()), owner: user }),
);
const pull = v.object({
  number: wholeNumber,
  title: v.nullish(v.string(), ''),
  html_url: v.optional(v.string()),
  updated_at: v.nullish(v.string(), ''),
  user,
  flow: v.optional(v.number()),
  // Gitea lists a pull request whose head it has lost.
  head: v.object({ sha: v.fallback(commitId, ''), ref: v.nullish(v.string(), ''), repo }),
  base: v.object({ ref: v.string(), repo }),
});
const review = v.object({
  user,
  state: v.string(),
  commit_id: v.nullish(v.string()),
  dismissed: v.optional(v.boolean()),
});
const comment = v.object({ id: wholeNumber, body: v.nullish(v.string(), '') });

export const WRITING = ['write', 'maintain', 'admin', 'owner'];
/** A review that only comments leaves its writer's earlier word in force. */
const DECISIVE = ['APPROVED', 'CHANGES_REQUESTED', 'REQUEST_CHANGES', 'DISMISSED'];

export function githubLike(
  api: Api,
  dropped: string,
): Omit<Forge, 'findMergedPull' | 'checkToken'> {
  return {
    async setStatus({ commit, context, state, description, url }: CommitStatus) {
      const body = { state: state === 'dropped' ? dropped : state, context, description };
      await api.send('POST', `/statuses/${commit}`, { ...body, target_url: url });
    },
    async listOpenPulls() {
      const pulls = await api.list('/pulls', pull, { state: 'open' });
      return pulls.filter((one) => one.head.sha).map((one) => describe(one, api.place.repository));
    },
    async mayWrite(login) {
      const path = `/collaborators/${encodeURIComponent(login)}/permission`;
      const found = await api.find(path, v.object({ permission: v.string() }));
      return WRITING.includes(found?.permission ?? '');
    },
    async approversOf({ number, head }) {
      const reviews = await api.list(`/pulls/${number}/reviews`, review);
      const decisive = reviews.filter(({ state }) => DECISIVE.includes(state));
      const latest = new Map(decisive.map((one) => [one.user?.login, one]));
      return [...latest].flatMap(([login, { state, commit_id, dismissed }]) =>
        login && state === 'APPROVED' && commit_id === head && !dismissed ? [login] : [],
      );
    },
    isScarce: () => api.isScarce,
    listComments: (number) => api.list(`/issues/${number}/comments`, comment),
    async addComment(number, body) {
      return parse(await api.send('POST', `/issues/${number}/comments`, { body }), comment).id;
    },
    async editComment(_, id, body) {
      await api.send('PATCH', `/issues/comments/${id}`, { body });
    },
  };
}

function describe(one: v.InferOutput<typeof pull>, repository: string): PullRequest {
  const { head, base } = one;
  const name = head.repo?.full_name;
  // Each sign that the forge gives must agree, and it must give one.
  const signs = [
    head.repo?.id && base.repo?.id && head.repo.id === base.repo.id,
    name && name.toLowerCase() === (base.repo?.full_name ?? repository).toLowerCase(),
  ];
  const isHere = signs.includes(true) && !signs.includes(false);
  // Any reader can push to Gitea's refs/for/, and the pull request then seems to be of no fork.
  const isOwn = isHere && !head.ref.startsWith('refs/') && !one.flow;
  // A writer can open a pull request from a stranger's fork, to which the stranger goes on pushing.
  const owner = isHere ? undefined : (name?.split('/')[0] ?? head.repo?.owner?.login);
  return {
    number: one.number,
    title: one.title,
    url: one.html_url,
    head: head.sha,
    base: base.ref,
    branch: isOwn ? head.ref : undefined,
    authors: one.user && head.repo ? [...new Set([one.user.login, owner ?? one.user.login])] : [],
    updated: one.updated_at,
  };
}

export const repositoryRights = v.object({
  permissions: v.optional(v.object({ push: v.boolean(), admin: v.optional(v.boolean()) })),
});
