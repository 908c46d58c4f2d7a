import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

/** An HTTP server on loopback, for the running test. Returns `host:port`. */
export async function serve(answer) {
  const server = createServer(answer);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  return `127.0.0.1:${server.address().port}`;
}

export const DIRECT = { env: { no_proxy: '*', NO_PROXY: '*' } };
