import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';

/** A stranger can point a name of their own at this address, and so pass for the same origin. */
export function isOwnHost({ headers: { host } }: IncomingMessage, listensOn: string): boolean {
  if (!host || !URL.canParse(`http://${host}`)) return false;
  const name = new URL(`http://${host}`).hostname.replace(/^\[|\]$/g, '');
  const own = ['localhost', listensOn, hostname()].map((one) => one.toLowerCase());
  return isIP(name) !== 0 || own.includes(name);
}

/** Browsers name the origin of every POST, and no page can make them name another. */
export function isFromOwnPage({ headers }: IncomingMessage): boolean {
  return headers.origin === `http://${headers.host}`;
}
