import { formatDuration } from '../config/quantities.ts';
import { targetLabel } from '../config/targets.ts';
import { shorten } from '../logs/readable-text.ts';
import * as say from './sentences.ts';
import type { Break, RefStatus, ShownState, Status } from './status.ts';

export interface TerminalOptions {
  colour: boolean;
  /** Rows of the table are cut to fit. Without it, as in a pipe, nothing is cut or left out. */
  width?: number;
}

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };
type Paint = (text: string, style: keyof typeof CODES) => string;

const STYLES: Record<ShownState, keyof typeof CODES> = {
  pass: 'green',
  fail: 'red',
  flaky: 'yellow',
  blocked: 'yellow',
  building: 'cyan',
  pending: 'dim',
  skip: 'dim',
};

// Limits that keep the verdicts and the branches on one screen.
const TAG_ROWS = 5;
const ERROR_LINES = 3;
const SUSPECTS = 5;
const GAP = '  ';
/** A longer cell pushes its own row out of line, rather than widening every row. */
const COLUMN_LIMIT = 40;
const SHORTEST_SUBJECT = 10;

/** The table of refs, then who broke what: the end is what stays on the screen. */
export function renderStatus(status: Status, { colour, width }: TerminalOptions): string {
  const paint: Paint = (text, style) =>
    colour && text.trim() ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text;
  const sections = [
    tableOf(status.refs, paint, width),
    ...status.breaks.map((one) => breakLines(one, paint)),
    activityLines(status, paint),
    [`${paint(status.name, 'bold')}: ${say.summarySentence(status)}`],
  ];
  return `${sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n')}\n`;
}

function tableOf(refs: RefStatus[], paint: Paint, width?: number): string[] {
  const tags = refs.filter((ref) => ref.kind === 'tag');
  const folded = new Set(width ? tags.slice(TAG_ROWS).filter((ref) => !ref.verdict) : []);
  const rows = refs
    .filter((ref) => !folded.has(ref))
    .map((ref) => ({
      ref,
      cells: [
        say.STATE_WORDS[ref.shown],
        targetLabel({ key: ref.target }),
        ref.kind === 'tag' ? `tag ${ref.name}` : ref.name,
        say.shortId(ref.tip.id),
        say.refNote(ref),
      ],
    }));
  const widths = (rows[0]?.cells ?? []).map((_, column) =>
    rows.reduce((widest, { cells }) => Math.max(widest, cells[column]?.length ?? 0), 0),
  );
  const lines = rows.map(({ ref, cells }) => {
    const [state = '', ...rest] = cells
      .map((cell, column) => cell.padEnd(Math.min(widths[column] ?? 0, COLUMN_LIMIT)))
      .filter(Boolean);
    const room = (width ?? Infinity) - [state, ...rest, ''].join(GAP).length;
    const subject = room < SHORTEST_SUBJECT ? '' : shorten(ref.tip.subject, room);
    return [paint(state, STYLES[ref.shown]), ...rest, paint(subject, 'dim')].join(GAP).trimEnd();
  });
  if (folded.size > 0) lines.push(paint(`and ${say.counted(folded.size, 'older tag')}`, 'dim'));
  return lines;
}

function breakLines({ refs, verdict }: Break, paint: Paint): string[] {
  const { kind, commits, failure } = verdict;
  const style = kind === 'flaky' ? 'yellow' : 'red';
  const named = kind === 'searching' ? [] : commits;
  const lines = [
    ...named.slice(0, SUSPECTS).map(say.commitSentence),
    ...(named.length > SUSPECTS ? [`and ${named.length - SUSPECTS} more`] : []),
    paint(say.verdictDetail(verdict), 'dim'),
    ...(failure?.errorLines ?? []).slice(0, ERROR_LINES).map(({ text }) => `| ${text}`),
    ...(failure?.log ? [paint(`log: out/${failure.log}`, 'dim')] : []),
  ];
  const names = paint(say.listed(refs.map(say.refLabel)), 'bold');
  return [
    `${names}: ${paint(say.verdictHeadline(verdict), style)}`,
    ...lines.map((line) => GAP + line),
  ];
}

function activityLines({ building, troubles, modules }: Status, paint: Paint): string[] {
  const waiting = modules.filter((one) => !one.isReady).map((one) => one.name);
  return [
    ...building.map(({ commit, target, refs, startedAt, expectedMs }) => {
      const what = say.withTarget(say.shortId(commit.id), target);
      const usual = expectedMs === undefined ? '' : ` of about ${formatDuration(expectedMs)}`;
      const time = `${formatDuration(Date.now() - startedAt)}${usual}`;
      const reason = refs.length > 0 ? ` for ${say.listed(refs)}` : '';
      return `${paint('building', 'cyan')} ${what}${reason}: ${time}`;
    }),
    ...troubles.map(
      ({ subject, message }) =>
        `${paint('trouble', 'yellow')} with ${subject}: ${message.replaceAll('\n', `\n${GAP}`)}`,
    ),
    ...(waiting.length > 0 ? [`Not cloned yet: ${say.listed(waiting)}. Try: firstbad run`] : []),
  ];
}
