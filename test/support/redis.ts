import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** A real Redis on a free loopback port. It saves nothing, so it is empty again after `start`. */
export async function startRedis(folder, ...flags) {
  const port = await freePort();
  let child = null;
  const redis = {
    port,
    url: `redis://127.0.0.1:${port}`,
    async start() {
      const args = ['--port', `${port}`, '--bind', '127.0.0.1', '--save', '', ...flags];
      child = spawn('redis-server', args, { cwd: folder, stdio: ['ignore', 'pipe', 'inherit'] });
      let said = '';
      await new Promise((resolve, reject) => {
        child.on('error', reject).on('exit', () => reject(new Error(`Redis ended: ${said}`)));
        child.stdout.on('data', (chunk) => {
          said += chunk;
          if (said.includes('Ready to accept connections')) resolve();
        });
      });
    },
    async stop() {
      if (child.kill('SIGKILL')) await once(child, 'exit');
    },
  };
  await redis.start();
  return redis;
}
