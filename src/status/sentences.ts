// The wording that the terminal, pages, feeds and mail share. All of it is plain text.
import { targetLabel } from '../config/targets.ts';
import type { Limit } from '../search/finding.ts';
import type {
  BuildStatus,
  CellState,
  CommitInfo,
  RefStatus,
  ShownState,
  Status,
  VerdictStatus,
} from './status.ts';
import { revertSentence } from './word-revert.ts';

export const STATE_WORDS: Record<ShownState | CellState, string> = {
  pass: 'passing',
  fail: 'failing',
  flaky: 'flaky',
  skip: 'skipped',
  building: 'building',
  pending: 'pending',
  blocked: 'blocked',
  untested: 'untested',
};

/** Of one build, where `STATE_WORDS` are of a ref. */
export const OUTCOME_WORDS = { pass: 'passed', fail: 'failed', skip: 'skipped' };

export const PURPOSE_WORDS: Record<BuildStatus['purpose'], string> = {
  tip: 'the tip',
  probe: 'a step of the search',
  control: 'a check of the environment',
  request: 'a rebuild on request',
  dependency: 'a dependency',
  flake: 'a step of the search for a flake',
  revert: 'the tip with its culprit reverted',
};

const LIMIT_WORDS: Record<Limit, string> = {
  untestable: 'The commits that would tell cannot be tested.',
  budget: 'The search has spent its budget of builds.',
  'broken-fork': 'The merged branch began at a commit that failed already.',
  root: 'The search went back as far as the history goes.',
  ignored: 'The search went back as far as an ignored commit.',
  'search-limit': 'The search went back as far as searchLimit allows.',
  'not-searched': '',
  download: '',
};

export const shortId = (id: string) => id.slice(0, 7);

/** "1 build", "1,200 builds". */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${count === 1 ? noun : plural}`;
}

/** "a, b and 3 more". */
export function listed(names: readonly string[], limit = 3): string {
  const rest = names.length - limit;
  const shown = rest > 1 ? [...names.slice(0, limit), `${rest} more`] : names;
  return [shown.slice(0, -1).join(', '), shown.at(-1)].filter(Boolean).join(' and ');
}

/** `origin/main`, `tag v1.0`, `origin/main (app/gcc)`. */
export function refLabel(ref: Pick<RefStatus, 'name' | 'kind' | 'target'>): string {
  const name = ref.kind === 'tag' ? `tag ${ref.name}` : ref.name;
  return withTarget(name, ref.target);
}

export function withTarget(text: string, key: string): string {
  const target = targetLabel({ key });
  return target ? `${text} (${target})` : text;
}

/** `1a2b3c4 "Speed up the parser" by Sample Author` */
export function commitSentence({
  id,
  subject,
  author,
}: Omit<CommitInfo, 'email' | 'time'>): string {
  return [shortId(id), subject && `"${subject}"`, author && `by ${author}`]
    .filter(Boolean)
    .join(' ');
}

/** The verdict in a few words, without a full stop. */
export function verdictHeadline(verdict: VerdictStatus): string {
  const { kind, commits, module, limit } = verdict;
  const place = module ? ` in ${module}` : '';
  const named = `${shortId(commits[0]?.id ?? '')}${place}`;
  switch (kind) {
    case 'culprit':
      return verdict.sameReasonAs ? `A failing test was added by ${named}` : `Broken by ${named}`;
    case 'compound':
      return `Broken or uncovered by ${named}`;
    case 'range':
      if (limit === 'not-searched') return 'Not searched, as an old tag';
      return commits.length === 1
        ? `Probably broken by ${named}`
        : `Broken by one of ${counted(commits.length, 'commit')}${place}`;
    case 'searching':
      return `Searching for the first bad commit${place}`;
    case 'flaky':
      return 'Flaky: the tip both passes and fails';
    case 'environment':
      return limit === 'download' ? 'A download failed' : 'The environment is broken, not a commit';
    case 'never-passed':
      return `No passing commit was found${place}`;
    case 'no-change':
      return 'The two ends do not differ';
  }
}

/** What the headline rests on, in whole sentences. */
export function verdictDetail(verdict: VerdictStatus): string {
  const { kind, merge, limit, confidence, sameReasonAs } = verdict;
  const isInferred = kind === 'culprit' || kind === 'compound' || kind === 'range';
  return [
    reasonFor(verdict),
    sameReasonAs &&
      `The test is new here, and fails for the reason that came with ${shortId(sameReasonAs.id)}.`,
    limit && LIMIT_WORDS[limit],
    merge && kind === 'searching' && `The search is inside the merge ${shortId(merge.id)}.`,
    merge && kind !== 'searching' && `It came in with the merge ${shortId(merge.id)}.`,
    isInferred && confidence > 0 && `Confidence: ${percent(confidence)}.`,
    verdict.revert && revertSentence(verdict.revert),
  ]
    .filter(Boolean)
    .join(' ');
}

/** The verdict with whose commit it names: `Broken by 1a2b3c4: "Subject" by Sample Author.` */
export function verdictSentence(verdict: VerdictStatus): string {
  const [named, other] = verdict.kind === 'searching' ? [] : verdict.commits;
  const whose = named && !other ? commitSentence(named).slice(shortId(named.id).length) : '';
  return `${verdictHeadline(verdict)}${whose && ':'}${whose}.`;
}

function reasonFor({
  kind,
  commits,
  redSince,
  control,
  buildsLeft,
  module,
  limit,
}: VerdictStatus): string {
  switch (kind) {
    case 'culprit':
      return module
        ? `It fails against this commit of ${module}, and not against its parent.`
        : 'It fails in this commit, and not in its parent.';
    case 'compound': {
      const since = redSince ? ` Builds have failed since ${shortId(redSince.id)}.` : '';
      return `This failure first shows here, but the parent failed in another way.${since}`;
    }
    case 'range':
      return limit === 'not-searched'
        ? 'It was built, and no more.'
        : 'The search could not narrow it down further.';
    case 'searching': {
      const suspects =
        commits.length > 0 ? `${counted(commits.length, 'suspect')}; about` : 'About';
      const likeliest = commits[0] ? ` The likeliest is ${commitSentence(commits[0])}.` : '';
      return `${suspects} ${counted(Math.max(1, Math.round(buildsLeft)), 'build')} to go.${likeliest}`;
    }
    case 'flaky':
      return 'The same commit gave both results, so nobody is blamed.';
    case 'environment': {
      if (limit === 'download') return "That is seldom a commit's fault, so nobody is blamed.";
      const commit = control ? shortId(control.id) : 'A commit';
      return `${commit} passed before and now fails the same way.`;
    }
    case 'never-passed':
    case 'no-change':
      return 'Nobody is blamed.';
  }
}

/** What the reader can do about a verdict that names nobody; empty where there is nothing to do. */
export function nextStep({ kind, limit, control, commits }: VerdictStatus): string {
  if (limit === 'download')
    return 'It is tried again on each push and at growing intervals, and searched for after a day. Check the network, and the address.';
  if (kind === 'environment') {
    const commit = control ? shortId(control.id) : 'REV';
    return `Look for a change on the host: its tools, disk or network. Once that is mended, "firstbad rebuild ${commit}" checks at once.`;
  }
  if (limit === 'not-searched')
    return 'To have old tags searched, set "searchOldTags: true"; for one, run "firstbad bisect --bad TAG".';
  if (kind === 'never-passed') {
    const further =
      limit === 'ignored'
        ? 'remove the mark from out/ignore'
        : 'run "firstbad build REV" on a commit that you know to be good';
    return `Check that build.sh works in a fresh clone. If it does, ${limit === 'search-limit' ? 'raise searchLimit, or ' : ''}${further}.`;
  }
  if (kind !== 'range') return '';
  if (limit === 'budget')
    return 'Raise "budget" in firstbad.yaml; or, if the failure comes and goes, run "firstbad bisect".';
  return limit === 'untestable'
    ? 'Read these commits, or make build.sh able to test them and delete them from out/skip.'
    : `Read ${commits.length === 1 ? 'this commit' : 'these commits'}, or try them on top of a good one with "firstbad try --pick".`;
}

/** Rounded down, so that it never claims more than is known. */
export function percent(probability: number): string {
  const tenths = Math.floor(probability * 1000 + 1e-9);
  return `${tenths > 990 ? tenths / 10 : Math.floor(tenths / 10)}%`;
}

/** All that fails on a pull request comes from its base branch. */
export const onlyInherits = ({ causes }: RefStatus) =>
  causes.length > 0 && causes.every((cause) => cause.inherited);

/** What there is to say of a ref in a table's cell. */
export function refNote(ref: RefStatus): string {
  const { verdict, result, blockedBy, state } = ref;
  const whence = onlyInherits(ref) ? `inherited from ${ref.pull?.base}: ` : '';
  if (blockedBy.length > 0) return `blocked by ${listed(blockedBy)}`;
  if (verdict)
    return whence + verdictHeadline(verdict).replace(/^./, (letter) => letter.toLowerCase());
  return result?.summary ?? (state === 'skip' ? 'marked as untestable' : '');
}

/** "2 failing, 14 passing". */
export function summarySentence({ summary }: Pick<Status, 'summary'>): string {
  const parts = Object.entries(summary)
    .filter(([, count]) => count > 0)
    .map(([state, count]) => {
      const word = STATE_WORDS[state as ShownState];
      return counted(count, word, word);
    });
  return parts.join(', ') || 'no branches or tags yet';
}
