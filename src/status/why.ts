// The evidence behind a verdict, in plain sentences.

import { DEFAULT } from '../config/targets.ts';
import { shellQuote } from '../host/shell-quote.ts';
import { compareFailures } from '../logs/signature.ts';
import type { Attempt } from '../results/attempt.ts';
import { currentFailures, failureOf } from '../verdict/sightings.ts';
import type { Explanation, Point, Standing } from '../verdict/standing.ts';
import {
  commitSentence,
  counted,
  refLabel,
  refNote,
  STATE_WORDS,
  shortId,
  verdictDetail,
  verdictSentence,
} from './sentences.ts';
import type { RefStatus, VerdictStatus } from './status.ts';

const SUSPECTS_SHOWN = 10;
const ERROR_LINES_SHOWN = 5;

export function tellWhy(ref: RefStatus, standing: Standing): string {
  const { verdict } = ref;
  const { explanation } = standing;
  const opening = `${refLabel(ref)} is ${STATE_WORDS[ref.shown]} at ${commitSentence(ref.tip)}.`;
  if (!verdict || !explanation)
    return [opening, ...(refNote(ref) ? [`Result: ${refNote(ref)}.`] : [])].join('\n');
  const errors = (verdict.failure?.errorLines ?? [])
    .slice(0, ERROR_LINES_SHOWN)
    .map((line) => line.text);
  return [
    `${opening}\n${verdictSentence(verdict)}\n${verdictDetail(verdict)}`,
    section('The error:', errors),
    section('The suspects, likeliest first:', suspectsOf(verdict)),
    section('The evidence, oldest commit first:', evidenceOf(standing, explanation)),
    section('To reproduce it:', commandsFor(standing, explanation)),
  ]
    .filter(Boolean)
    .join('\n\n');
}

function section(heading: string, lines: string[]): string {
  return lines.length === 0 ? '' : [heading, ...lines.map((line) => `  ${line}`)].join('\n');
}

function suspectsOf({ kind, commits }: VerdictStatus): string[] {
  if (kind !== 'searching' && kind !== 'range') return [];
  const rest = commits.length - SUSPECTS_SHOWN;
  return [
    ...commits.slice(0, SUSPECTS_SHOWN).map(commitSentence),
    ...(rest > 0 ? [`and ${rest} more`] : []),
  ];
}

function evidenceOf(
  { tip }: Standing,
  { axis, line, innerLine = [], verdict, control, firstSeen }: Explanation,
): string[] {
  const failures = currentFailures(tip);
  const today = failures.length > 0 ? failureOf(failures).signature : { marks: [] };
  const named =
    verdict.kind === 'culprit' || verdict.kind === 'compound' ? verdict.commits[0] : undefined;
  const parents = named ? (axis.source.history.known(named)?.parents ?? []) : [];
  const at = verdict.merge ? Math.max(0, line.indexOf(verdict.merge)) : line.length;
  const commits = new Set([...line.slice(0, at), ...innerLine, ...line.slice(at)]);
  const outside = parents.filter((parent) => !commits.has(parent));

  const isShared = axis.source === tip.ledger.source && line.at(-1) !== tip.commit;

  const tell = (attempt: Attempt) => {
    if (attempt.discounted) return 'failed while the environment was broken';
    if (attempt.outcome === 'skip') return 'could not be tested';
    if (attempt.outcome === 'pass')
      return attempt.startedAt >= firstSeen ? 'passed' : 'passed earlier';
    return compareFailures(today, attempt.analysis.signature) === 'different'
      ? 'failed in another way'
      : 'failed';
  };
  const roleOf = (commit: string) =>
    [
      commit === named && 'the commit named',
      parents.includes(commit) && 'its parent',
      commit === verdict.merge && 'the merge',
      commit === verdict.redSince && 'the first to fail',
      commit === control && 'the control',
      commit === line.at(-1) && !isShared && 'the tip',
    ].filter(Boolean);

  let builds = 0;
  const lines = [...outside, ...commits].flatMap((commit) => {
    const { ledger, id } = axis.pointOf(commit);
    const attempts = ledger.store.get(id)?.attempts ?? [];
    const told =
      attempts.length > 0
        ? inRuns(attempts.map(tell))
        : ledger.store.stateOf(id) && 'is marked as untestable';
    const roles = roleOf(commit).join(', ');
    builds += attempts.filter((attempt) => attempt.endedAt >= firstSeen).length;
    return told ? [`${shortId(commit)}${roles && ` (${roles})`} ${told}.`] : [];
  });
  const held =
    axis.source === tip.ledger.source
      ? []
      : [heldStill(axis.pointOf(line[0] ?? ''), axis.source.module.name)];
  return [
    ...held,
    ...lines,
    ...(isShared
      ? [`${shortId(tip.commit)} (the tip) failed the same way, as did the tags between.`]
      : []),
    `That is ${counted(builds, 'build')} since the failure was first seen.`,
  ];
}

function heldStill({ ledger, commit }: Point, dependency: string): string {
  return `${ledger.target.module.name} was held at ${shortId(commit)}, and built against these commits of ${dependency}.`;
}

/** "failed twice, then passed". */
function inRuns(words: string[]): string {
  const runs: { word: string; count: number }[] = [];
  for (const word of words) {
    const last = runs.at(-1);
    if (last?.word === word) last.count++;
    else runs.push({ word, count: 1 });
  }
  const told = runs.map(({ word, count }) =>
    count === 1 ? word : `${word} ${count === 2 ? 'twice' : `${count} times`}`,
  );
  return told.join(', then ');
}

function commandsFor({ tip }: Standing, { axis, verdict, control }: Explanation): string[] {
  const isNamed = verdict.kind === 'culprit' || verdict.kind === 'compound';
  const commit = isNamed ? verdict.commits[0] : control;
  const { ledger, id, commit: built, pins } = commit ? axis.pointOf(commit) : tip;
  const { module, variant } = ledger.target;
  const failure = ledger.store.get(id)?.attempts.findLast((attempt) => attempt.outcome === 'fail');
  const flags = [
    ...(module.name === DEFAULT ? [] : ['--module', module.name]),
    ...(variant === DEFAULT ? [] : ['--variant', variant]),
  ];
  if (!failure?.record) return [['firstbad build', built, ...flags].join(' ')];
  if (ledger.store.stateOf(id) === 'pass') flags.push('--attempt', `${failure.number}`);
  // With dependencies, only the result's full id says against which.
  const words = [Object.keys(pins).length > 0 ? id : built, ...flags];
  return [`firstbad reproduce ${words.map(shellQuote).join(' ')}`];
}
