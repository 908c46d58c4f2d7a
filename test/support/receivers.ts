import { once } from 'node:events';
import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname } from 'node:path';
import { text } from 'node:stream/consumers';
import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';
import { onTestFinished } from 'vitest';

/** A mail server on loopback. `refusals` maps an address to a code, or to a code and its words. */
export async function mailServer(options = {}) {
  const mails = [];
  const refusals = new Map();
  const server = new SMTPServer({
    authOptional: true,
    logger: false,
    disableReverseLookup: true,
    closeTimeout: 100,
    onRcptTo({ address }, _session, done) {
      const [responseCode, words = `<${address}> refused`] = [refusals.get(address)].flat();
      done(responseCode && Object.assign(new Error(words), { responseCode }));
    },
    async onData(stream, { envelope }, done) {
      const recipients = envelope.rcptTo.map((one) => one.address);
      mails.push(Object.assign(await simpleParser(stream), { recipients }));
      done();
    },
    ...options,
  });
  server.on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => new Promise((done) => server.close(done)));
  return { url: `smtp://127.0.0.1:${server.server.address().port}`, mails, refusals };
}

/** A web server on loopback, which answers with `status`, or not at all while that is 0. */
export async function webhookServer() {
  const receiver = { url: '', status: 200, requests: [], accepted: [], close: () => {} };
  const server = createServer(async (request, response) => {
    const body = JSON.parse(await text(request));
    receiver.requests.push({ method: request.method, headers: request.headers, body });
    if (receiver.status === 200) receiver.accepted.push(body);
    if (receiver.status) response.writeHead(receiver.status, { location: '/' }).end(request.url);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  receiver.url = `http://127.0.0.1:${server.address().port}/services/sample-secret`;
  receiver.close = () => server.close().closeAllConnections();
  onTestFinished(receiver.close);
  return receiver;
}

export function writeProgram(path, script) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, script);
  chmodSync(path, 0o755);
  return path;
}
