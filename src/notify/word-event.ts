import { digest } from '../host/digest.ts';
import * as say from '../status/sentences.ts';
import { encodePath } from '../status/site-layout.ts';
import type { CommitInfo, RefStatus, Status } from '../status/status.ts';
import type { BuildEvent } from './event.ts';
import type { News } from './find-news.ts';

// An event is read at a glance; the page that it links to has the rest.
const REFS_KEPT = 50;
const COMMITS_SHOWN = 10;
const ERROR_LINES = 5;

interface Wording {
  title: string;
  sentences: string[];
  commits: CommitInfo[];
}

export function wordEvent(news: News, status: Status, at: number): BuildEvent {
  const { kind, incident, refs } = news;
  const [ref] = refs;
  const verdict = kind === 'fixed' ? undefined : ref.verdict;
  const isOfTip = kind === 'broke' && ref.state === 'fail';
  const failure = isOfTip ? ref.result : verdict?.failure;
  const errorLines = failure?.errorLines.slice(0, ERROR_LINES) ?? [];
  const page = failure?.page ?? ref.page;
  const anchor = errorLines[0] ? `#L${errorLines[0].line}` : '';

  const { title, sentences, commits: named } = wordingOf(news);
  const commits = named.slice(0, COMMITS_SHOWN);
  const paragraphs = [
    [sentences.join(' ')],
    commits.map(say.commitSentence),
    errorLines.map(({ text }) => `    ${text}`),
  ];
  return {
    id: digest([kind, incident, at, ref.name, ref.target]),
    kind,
    at,
    title,
    text: paragraphs
      .map((lines) => lines.join('\n'))
      .filter(Boolean)
      .join('\n\n'),
    page,
    url: status.siteUrl && status.siteUrl + encodePath(page) + anchor,
    project: status.name,
    incident,
    sentences,
    commits: commits.map(({ id, subject, author, url }) => ({ id, subject, author, url })),
    errorLines: errorLines.map(({ text }) => text),
    refs: refs.slice(0, REFS_KEPT).map(({ name, kind, module, variant, tip }) => {
      return { name, kind, module, variant, tip: tip.id };
    }),
    verdict: verdict && {
      kind: verdict.kind,
      commits: verdict.commits.slice(0, COMMITS_SHOWN).map(({ id }) => id),
      confidence: verdict.confidence,
      module: verdict.module,
      merge: verdict.merge?.id,
    },
  };
}

const namesOf = (refs: RefStatus[]) => say.listed(refs.map(say.refLabel));

function wordingOf({ kind, refs, stillFailing }: News): Wording {
  const [{ verdict, result, tip, flaky }] = refs;
  const fail = `${namesOf(refs)} ${refs.length > 1 ? 'fail' : 'fails'}`;
  const pass = `${namesOf(refs)} ${refs.length > 1 ? 'pass' : 'passes'} again`;
  if (kind === 'fixed' || !verdict) {
    const flake = flaky ? ['The same commit failed before, so it is flaky.'] : [];
    const rest = stillFailing.length > 0 ? [`Still failing: ${namesOf(stillFailing)}.`] : [];
    const sentences = [`${pass}.`, ...flake, ...rest];
    return { title: `Fixed: ${pass}`, sentences, commits: [tip] };
  }
  if (kind === 'broke') {
    const summary = result ? `: ${result.summary}` : '';
    const failing = `${fail} at ${say.shortId(tip.id)}${summary}.`;
    // The tip's author may be innocent, and is not named.
    const sentences = [failing, say.verdictSentence(verdict)];
    return { title: `Broken: ${fail}`, sentences, commits: [] };
  }
  const [only, other] = verdict.commits;
  const headline = say.verdictHeadline(verdict);
  return {
    title: `${namesOf(refs)}: ${headline}${only?.author && !other ? ` (${only.author})` : ''}`,
    sentences: [`${headline}.`, say.verdictDetail(verdict)],
    commits: verdict.commits,
  };
}
