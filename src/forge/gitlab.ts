import { setTimeout as sleep } from 'node:timers/promises';
import * as v from 'valibot';
import { Trouble } from '../host/errors.ts';
import { type Api, commitId, parse, Rejection, wholeNumber } from './api.ts';
import type { CommitStatus, Forge } from './forge.ts';

const STATES = {
  pending: 'pending',
  success: 'success',
  failure: 'failed',
  error: 'failed',
  dropped: 'canceled',
};
/** The lowest role that may push. */
const DEVELOPER = 30;
const FIELD_LIMIT = 255;
// GitLab holds its lock on a commit's statuses for the length of one update.
const CONFLICT_WAITS_MS = [250, 500, 1000];

const user = v.nullish(v.object({ id: wholeNumber }));
const role = v.nullish(v.object({ access_level: v.number(), state: v.optional(v.string()) }));
const mergeRequest = v.object({
  iid: wholeNumber,
  title: v.nullish(v.string(), ''),
  web_url: v.optional(v.string()),
  updated_at: v.nullish(v.string(), ''),
  sha: v.fallback(commitId, ''),
  source_branch: v.nullish(v.string(), ''),
  target_branch: v.string(),
  source_project_id: v.nullish(v.number()),
  target_project_id: v.nullish(v.number()),
  author: user,
});
const note = v.object({
  id: wholeNumber,
  body: v.nullish(v.string(), ''),
  system: v.optional(v.boolean()),
  author: user,
  created_at: v.optional(v.string()),
});
const approvals = v.object({
  approved_by: v.nullish(v.array(v.object({ user, approved_at: v.nullish(v.string()) })), []),
});
const version = v.object({ head_commit_sha: v.nullish(v.string()), created_at: v.string() });

export function gitlab(api: Api): Forge {
  const notesOf = (iid: number) => api.list(`/merge_requests/${iid}/notes`, note, { sort: 'asc' });

  async function setStatus(status: CommitStatus, waits = CONFLICT_WAITS_MS): Promise<void> {
    const { commit, context, state, description, url, ref } = status;
    const target_url = url && url.length <= FIELD_LIMIT ? url : undefined;
    const body = { state: STATES[state], name: context, description, target_url, ref };
    try {
      await api.send('POST', `/statuses/${commit}`, body);
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      // It has that state already.
      if (error.answer.status === 400 && /cannot transition/i.test(error.answer.text)) return;
      if (error.answer.status !== 409 || waits.length === 0) throw error;
      await sleep(waits[0], undefined, { signal: api.options.signal });
      await setStatus(status, waits.slice(1));
    }
  }

  return {
    setStatus,
    async listOpenPulls() {
      const all = await api.list('/merge_requests', mergeRequest, { state: 'opened' });
      return all
        .filter((one) => one.sha)
        .map(({ source_project_id: source, target_project_id: target, ...one }) => ({
          number: one.iid,
          title: one.title,
          url: one.web_url,
          head: one.sha,
          base: one.target_branch,
          branch: source && source === target ? one.source_branch : undefined,
          authors: one.author ? [`${one.author.id}`] : [],
          updated: one.updated_at,
        }));
    },
    async mayWrite(id) {
      const member = await api.find(`/members/all/${id}`, role);
      return (member?.access_level ?? 0) >= DEVELOPER && (member?.state ?? 'active') === 'active';
    },

    /** An approval names no commit and may outlast a push, so it must be later than the head. */
    async approversOf({ number, head }) {
      const { approved_by } = await api.get(`/merge_requests/${number}/approvals`, approvals);
      if (approved_by.length === 0) return [];
      const versions = await api.list(`/merge_requests/${number}/versions`, version);
      versions.sort((a, b) => Date.parse(a.created_at) - Date.parse(b.created_at));
      // A rebased target makes a new version of the same head.
      const since = versions[versions.findLastIndex((one) => one.head_commit_sha !== head) + 1];
      // Older releases tell the time of an approval only in a note of their own.
      const notes = approved_by.every((one) => one.approved_at) ? [] : await notesOf(number);
      const noted = notes.filter(({ system, body }) => system && /^approved this/.test(body));
      return approved_by.flatMap(({ user, approved_at }) => {
        const at = approved_at ?? noted.findLast((one) => one.author?.id === user?.id)?.created_at;
        const isLater = Date.parse(at ?? '') > Date.parse(since?.created_at ?? '');
        return user && isLater ? [`${user.id}`] : [];
      });
    },

    async findMergedPull({ id }) {
      const brief = v.object({ iid: wholeNumber, state: v.string() });
      const all = await api.list(`/repository/commits/${id}/merge_requests`, brief);
      // A later one only carried it on to another branch.
      return all.filter(({ state }) => state === 'merged').sort((a, b) => a.iid - b.iid)[0]?.iid;
    },
    listComments: notesOf,
    async addComment(iid, body) {
      return parse(await api.send('POST', `/merge_requests/${iid}/notes`, { body }), note).id;
    },
    async editComment(iid, id, body) {
      await api.send('PUT', `/merge_requests/${iid}/notes/${id}`, { body });
    },

    async checkToken() {
      const roles = v.object({ project_access: role, group_access: role });
      const { permissions } = await api.get('', v.object({ permissions: v.optional(roles) }));
      const levels = Object.values(permissions ?? {}).flatMap((one) => one?.access_level ?? []);
      if (levels.length > 0 && Math.max(...levels) < DEVELOPER)
        throw new Trouble(api.refusal('its role is too low'));
      const about = v.object({ scopes: v.optional(v.array(v.string())) });
      const { scopes } = (await api.find('~/personal_access_tokens/self', about)) ?? {};
      if (scopes && !scopes.includes('api')) throw new Trouble(api.refusal('it has no such scope'));
      return scopes && levels.length > 0 ? undefined : 'GitLab does not show all its permissions';
    },
  };
}
