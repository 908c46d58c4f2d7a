import { shorten } from '../logs/readable-text.ts';
import * as say from '../status/sentences.ts';
import { encodePath } from '../status/site-layout.ts';
import type { FailureInfo, Status, VerdictStatus } from '../status/status.ts';
import { type BuildEvent, FAILURES_TOLD, type PublicCommit, type PublicVerdict } from './event.ts';
import type { News } from './look.ts';
import { type Wording, wordNews } from './word-news.ts';

// An event is read at a glance; the page that it links to has the rest.
const REFS_KEPT = 50;
const COMMITS_SHOWN = 10;
const ERROR_LINES = 5;
const LINE_LIMIT = 400;

export function wordEvent(
  news: News,
  status: Status,
  stamp: { id: string; at: number },
): BuildEvent {
  const { kind, incident, refs } = news;
  const wording = wordNews(news);
  const { title, sentences, verdict, causes, result, fixedBy, shift, withdraws } = wording;
  const failures = causes.flatMap(({ verdict, failures }) =>
    failures.slice(0, FAILURES_TOLD).map((failure) => ({ ...failure, verdict })),
  );
  const { lines, errorLines, line } = errorsOf(wording, refs[0].causes.length);
  const page = result?.page ?? refs[0].page;
  const commits = wording.commits.slice(0, COMMITS_SHOWN).map(publicCommit);
  const paragraphs = [
    [sentences.join(' ')],
    commits.map(say.commitSentence),
    lines.map((text) => `    ${text}`),
  ];
  return {
    ...stamp,
    kind,
    title,
    text: paragraphs
      .map((one) => one.join('\n'))
      .filter(Boolean)
      .join('\n\n'),
    page,
    url: status.siteUrl && `${status.siteUrl}${encodePath(page)}${line ? `#L${line}` : ''}`,
    project: status.name,
    incident,
    sentences,
    lines,
    commits,
    errorLines,
    refs: refs.slice(0, REFS_KEPT).map(({ name, kind, module, variant, tip }) => {
      return { name, kind, module, variant, tip: tip.id };
    }),
    verdict: verdict && publicVerdict(verdict),
    failures: failures.slice(0, FAILURES_TOLD).map(({ id, kind, message, verdict }) => {
      return { id, kind, message, verdict: publicVerdict(verdict) };
    }),
    fixedBy: fixedBy && publicCommit(fixedBy),
    shift,
    withdraws,
  };
}

/** A log's own lines serve only where none of them can be another commit's doing. */
function errorsOf({ causes, result, verdict }: Wording, causesOfRef: number) {
  const failures = causes.flatMap((cause) => cause.failures);
  const isWholeLog = causes.length >= causesOfRef && verdict?.kind !== 'compound';
  const logged = (isWholeLog || failures.length === 0 ? result?.errorLines : undefined) ?? [];
  const ofLog = logged.slice(0, ERROR_LINES).map(({ text }) => text);
  const ofFailures = failures.slice(0, ERROR_LINES).map(lineOf);
  const errorLines = ofLog.length > 0 ? ofLog : ofFailures;
  const line = result && (logged[0] ?? failures[0])?.line;
  if (ofLog.length > 0 && !failures.some(({ kind }) => kind === 'test')) {
    return { lines: ofLog, errorLines, line };
  }
  const more = failures.length - ofFailures.length;
  const rest = more > 0 ? [`and ${say.counted(more, 'more failure')}`] : [];
  return { lines: [...ofFailures, ...rest], errorLines, line };
}

function lineOf({ id, kind, message }: FailureInfo): string {
  const isNamed = kind === 'test' && !message.includes(id);
  return shorten([isNamed && id, message].filter(Boolean).join(': ') || id, LINE_LIMIT);
}

function publicCommit({ id, subject, author, url }: PublicCommit): PublicCommit {
  return { id, subject, author, url };
}

function publicVerdict({ kind, commits, confidence, module, merge }: VerdictStatus): PublicVerdict {
  const ids = commits.slice(0, COMMITS_SHOWN).map(({ id }) => id);
  return { kind, commits: ids, confidence, module, merge: merge?.id };
}
