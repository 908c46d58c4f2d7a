import { createHmac } from 'node:crypto';
import { forgeSecret } from '../../config/forge-secrets.ts';
import { Rejection } from '../../forge/api.ts';
import { commitsAfter, commitsOnlyIn } from '../../git/pull-heads.ts';
import { listRemotes } from '../../git/remotes.ts';
import { resolveCommits } from '../../git/resolve.ts';
import { digest } from '../../host/digest.ts';
import { maskText } from '../../host/mask.ts';
import type { Blame, Outbox } from './outbox.ts';
import type { Sender } from './send-due.ts';
import { wordComment } from './word-comment.ts';

// Gitea is asked about each; few pull requests that are rebased have more commits.
const MOST_ENDS = 20;

const refsOf = ({ sightings }: Blame) => digest(sightings.map((one) => one.ref).sort());

/** What is over before it was said is not said. */
export function isCommentDue(blame: Blame): boolean {
  if (blame.pull === undefined) return !blame.fate && blame.sought !== refsOf(blame);
  if (blame.fate && blame.sent === undefined) return false;
  return blame.sent !== digest(wordComment(blame));
}

/** Takes the next step: finding the pull request, or writing the comment. */
export async function sendComment({ blames }: Outbox, commit: string, sender: Sender) {
  const { forge, project, secrets } = sender;
  const blame = blames.get(commit) as Blame;
  // The blame may be replaced while a request is under way.
  const note = (change: Partial<Blame>) => Object.assign(blames.get(commit) ?? {}, change);
  const text = wordComment(blame);
  const done = { sought: refsOf(blame), sent: digest(text) };
  try {
    if (blame.pull === undefined) {
      note({ pull: await findPull(commit, blame, sender), sought: done.sought, sent: undefined });
      return;
    }
    // It finds the comment again after a crash, and a stranger cannot plant it beforehand.
    const sum = createHmac('sha256', forgeSecret(project, 'token') ?? '').update(commit);
    const mark = `<!-- firstbad ${sum.digest('hex').slice(0, 20)} -->`;
    const body = `${maskText(text, secrets)}\n\n${mark}`;
    const found = blame.comment === undefined ? await forge.listComments(blame.pull) : [];
    const id = blame.comment ?? found.find((one) => one.body.trimEnd().endsWith(mark))?.id;
    if (id !== undefined) await forge.editComment(blame.pull, id, body);
    else note({ sent: 'unknown' });
    note({ comment: id ?? (await forge.addComment(blame.pull, body)), ...done });
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    const isDeleted = blame.comment !== undefined && [404, 410].includes(error.answer.status);
    if (isDeleted || error.fault === 'item') note(done);
    if (!isDeleted) throw error;
  }
}

/** The one that was merged with it, or else the oldest open one that has it and whose base does not. */
async function findPull(commit: string, blame: Blame, { forge, clone }: Sender) {
  const tips = await resolveCommits(clone, [commit, ...blame.sightings.map((one) => one.tip)]);
  const sightings = blame.sightings.filter(({ tip }) => tips.has(tip) && tips.has(commit));
  if (!sightings[0]) return undefined;
  const ends = blame.merge ? [blame.merge] : await commitsAfter(clone, commit, sightings[0].tip);
  const brought = { id: commit, subject: blame.subject, ends: ends.slice(0, MOST_ENDS) };
  const merged = await forge.findMergedPull(brought);
  if (merged !== undefined || sightings[0].isDefault) return merged;

  const [remote] = await listRemotes(clone);
  const open = (await forge.listOpenPulls()).filter((pull) => tips.has(pull.head));
  for (const { number, head, base } of open.sort((a, b) => a.number - b.number)) {
    const bases = await resolveCommits(clone, [`refs/remotes/${remote?.name}/${base}`]);
    if (bases.size > 0 && (await commitsOnlyIn(clone, [head], [...bases.values()])).has(commit))
      return number;
  }
  return undefined;
}
