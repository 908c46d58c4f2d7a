// Which open pull requests may be built.
import type { Forge, PullRequest } from './forge.ts';
import type { Admission, KnownPull } from './known-pulls.ts';

// Each costs two or three requests. At a cycle a minute, that is a third of GitHub's 5,000 an hour.
const RECHECKS = 10;
// One pull request that the forge stumbles over must not hold up the others.
const MOST_FAULTS = 3;

/**
 * Judges each pull request that has changed, and a few of the others, those longest unjudged first:
 * a user's rights change without a trace on the pull request. Where the forge cannot say, a head
 * keeps the admission that it had, a new head waits, and the first error is given as `fault`.
 */
export async function admitPulls(
  forge: Forge,
  known: KnownPull[],
): Promise<{ pulls: KnownPull[]; fault?: unknown }> {
  const open = new Map((await forge.listOpenPulls()).map((pull) => [pull.number, pull]));
  const earlier = new Map(known.map((pull) => [pull.number, pull]));
  const numbers = [...new Set([...earlier.keys(), ...open.keys()])];
  const answers = new Map<string, Promise<boolean>>();
  const mayWrite = (user: string) =>
    answers.get(user) ?? (answers.set(user, forge.mayWrite(user)).get(user) as Promise<boolean>);

  const passedOver: KnownPull[] = [];
  const judged: KnownPull[] = [];
  let rechecks = forge.isScarce?.() ? 0 : RECHECKS;
  const faults: unknown[] = [];
  for (const pull of numbers.flatMap((number) => open.get(number) ?? [])) {
    const { authors: _, ...facts } = pull;
    const was = earlier.get(pull.number);
    const isSame = was?.head === pull.head && was.updated === pull.updated;
    if (pull.branch !== undefined) passedOver.push({ ...facts, admission: 'trusted' });
    else if (isSame && rechecks-- <= 0) passedOver.push({ ...was, ...facts });
    else {
      const admission =
        faults.length >= MOST_FAULTS
          ? undefined
          : await judge(forge, pull, mayWrite).catch((error) => {
              faults.push(error);
            });
      const kept = was?.head === pull.head ? was.admission : 'waiting';
      // Without its time, it counts as changed at the next poll.
      judged.push(
        admission ? { ...facts, admission } : { ...facts, admission: kept, updated: '?' },
      );
    }
  }
  return { pulls: [...passedOver, ...judged], fault: faults[0] };
}

async function judge(
  forge: Forge,
  pull: PullRequest,
  mayWrite: Forge['mayWrite'],
): Promise<Admission> {
  // Where the forge cannot say for one user, it may for another.
  let doubt: unknown;
  const isWriter = (user: string) =>
    mayWrite(user).catch((error) => {
      doubt ??= error;
      return false;
    });
  let isTrusted = pull.authors.length > 0;
  for (const author of pull.authors) isTrusted &&= await isWriter(author);
  if (isTrusted) return 'trusted';
  for (const approver of await forge.approversOf(pull)) {
    if (await isWriter(approver)) return 'approved';
  }
  if (doubt) throw doubt;
  return 'waiting';
}
