import { Feed } from 'feed';
import { digest } from '../host/digest.ts';
import { publicText } from '../status/public-text.ts';
import * as say from '../status/sentences.ts';
import { encodePath, FEED_FILES, INDEX_FILE, SERVE_PORT } from '../status/site-layout.ts';
import type { LatestResult, SiteEvent, Status } from '../status/status.ts';
import { escapeText, renderPart } from './pages/render.ts';
import type { SiteFile } from './site-files.ts';

/** RSS demands an address for the channel. Without `siteUrl`, it is that of `firstbad serve`. */
const UNPUBLISHED = `http://localhost:${SERVE_PORT}/`;

interface Entry {
  id: string;
  title: string;
  html: string;
  page: string;
  at: number;
}

/** All results, and the quiet feed of events: each as RSS, Atom and JSON Feed. */
export function renderFeeds(status: Status): SiteFile[] {
  const { name, siteUrl = '' } = status;
  const results = status.latest.map((result) => resultEntry(result, siteUrl));
  const events = status.events.map((event) => eventEntry(event, siteUrl));
  return [
    ...renderTrio(status, FEED_FILES.results, `${name}: all builds`, results),
    ...renderTrio(status, FEED_FILES.events, `${name}: breaks, verdicts and fixes`, events),
  ];
}

function resultEntry(result: LatestResult, siteUrl: string): Entry {
  const { outcome, commit, refs, target, id, page, summary } = result;
  const word = result.flaky ? 'flaky' : say.OUTCOME_WORDS[outcome];
  const note = outcome === 'pass' && summary !== 'ok' ? ` (${summary})` : '';
  const what = say.withTarget([say.listed(refs), say.shortId(commit.id)].join(' ').trim(), target);
  return {
    id: `urn:firstbad:result:${target}:${id}:${outcome}`,
    title: [`${word}${note}`, what, commit.subject].filter(Boolean).join(': '),
    html: renderPart('feed-item', {
      text: `${say.commitSentence(commit)}: ${summary}`,
      lines: result.errorLines.map((line) => line.text),
      href: siteUrl + encodePath(page),
    }),
    page,
    at: result.endedAt,
  };
}

function eventEntry({ id, title, text, page = INDEX_FILE, at }: SiteEvent, siteUrl: string): Entry {
  const lines = publicText(text).split('\n');
  return {
    id: `urn:firstbad:event:${encodeURIComponent(id)}`,
    title: publicText(title),
    html: renderPart('feed-item', { lines, href: siteUrl + encodePath(page) }),
    page,
    at,
  };
}

function renderTrio(
  { siteUrl, name }: Status,
  files: typeof FEED_FILES.results,
  title: string,
  entries: Entry[],
): SiteFile[] {
  const base = siteUrl ?? UNPUBLISHED;
  const feedOf = (format: keyof typeof files) => {
    const feed = new Feed({
      id: siteUrl ? siteUrl + files.atom : `urn:firstbad:feed:${digest(title)}`,
      title: channelTextFor(format, title),
      description: channelTextFor(format, `Build results of ${name}`),
      link: format === 'json' ? siteUrl : base,
      feedLinks: siteUrl ? { [format]: siteUrl + files[format] } : undefined,
      updated: new Date(Math.max(0, ...entries.map((entry) => entry.at))),
      author: { name: 'firstbad' },
      generator: 'firstbad',
    });
    for (const { id, title, html, page, at } of entries) {
      feed.addItem({
        id,
        title: titleFor(format, title),
        description: html,
        link: siteUrl || format === 'atom' ? base + encodePath(page) : '',
        date: new Date(at),
      });
    }
    return feed;
  };
  const atom = feedOf('atom').atom1();
  return [
    { path: files.rss, text: feedOf('rss').rss2() },
    // Atom allows relative links, though the library does not.
    { path: files.atom, text: siteUrl ? atom : atom.replaceAll(`href="${base}`, 'href="./') },
    { path: files.json, text: feedOf('json').json1() },
  ];
}

/** The library marks Atom's titles as HTML, and in RSS guards only the first end of a CDATA section. */
function titleFor(format: string, title: string): string {
  if (format === 'atom') return escapeText(title);
  return format === 'rss' ? title.replaceAll(']]>', ']] >') : title;
}

/** The library's XML writer takes `&amp;` in a text for an ampersand that is escaped already. */
function channelTextFor(format: string, text: string): string {
  return format === 'json' ? text : text.replaceAll('&amp;', '&amp;amp;');
}
