import { STATUS_CODES } from 'node:http';
import { unescape as decodeLeniently } from 'node:querystring';
import { codeOf, Trouble } from '../host/errors.ts';
import { Refused, withinLimit } from '../publish/failure.ts';

// Slack itself allows a receiver 3 seconds.
const TIME_LIMIT_MS = 20_000;
/** The client errors that say "not now". */
const PASSING_STATUSES = [408, 425, 429];

/** Posts `body` as JSON. The address is as good as a password, so no error names any part of it. */
export async function postWebhook(
  address: string,
  body: unknown,
  { signal, timeoutMs = TIME_LIMIT_MS }: { signal?: AbortSignal; timeoutMs?: number } = {},
): Promise<void> {
  const status = await withinLimit(timeoutMs, signal, (limit) => post(address, body, limit));
  if (status < 300) return;
  const answer = `the receiver answered ${status} ${STATUS_CODES[status] ?? ''}`.trim();
  if (status >= 500 || PASSING_STATUSES.includes(status)) throw new Trouble(answer);
  const remedy = status < 400 ? 'set the address that it redirects to' : 'check its address';
  throw new Refused(`${answer}; ${remedy}`);
}

async function post(address: string, body: unknown, signal: AbortSignal): Promise<number> {
  const url = new URL(address);
  const headers = new Headers({ 'content-type': 'application/json', 'user-agent': 'firstbad' });
  if (url.username || url.password) {
    const login = decodeLeniently(`${url.username}:${url.password}`);
    headers.set('authorization', `Basic ${Buffer.from(login).toString('base64')}`);
    url.username = '';
    url.password = '';
  }
  try {
    // Following a redirect would turn the POST into a GET, and report a success.
    const request = { method: 'POST', headers, redirect: 'manual', signal } as const;
    const response = await fetch(url, { ...request, body: JSON.stringify(body) });
    await response.body?.cancel();
    return response.status;
  } catch (error) {
    const code = codeOf((error as Error).cause);
    throw new Trouble(`the receiver cannot be reached${code ? ` (${code})` : ''}`);
  }
}
