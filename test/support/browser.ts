import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { onTestFinished } from 'vitest';
import { findProgram, testWith } from './programs.ts';

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

export const browserTest = testWith({ chromium: 'chromium' });

export const fileUrl = (home, path = 'index.html') => pathToFileURL(home.path('out', path)).href;

/** A page in real Chromium. `complaints` gets its errors and dialogs, and `requests` all that it asks for. */
export async function openPage(url, options = {}) {
  const browser = await chromium.launch({ executablePath: findProgram('chromium'), args: QUIET });
  onTestFinished(() => browser.close());
  const page = await browser.newPage(options);
  const complaints = [];
  const requests = [];
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  page.on('dialog', (dialog) => complaints.push(dialog.message()) && dialog.dismiss());
  page.on('request', (request) => requests.push(request.url()));
  await page.goto(url);
  return Object.assign(page, { complaints, requests: () => requests });
}
