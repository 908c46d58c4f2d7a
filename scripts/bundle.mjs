// Bundles src/ into dist/, or into the folder given as the first argument.
import { chmodSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const outdir = resolve(root, process.argv[2] ?? 'dist');

rmSync(outdir, { recursive: true, force: true });
await build({
  absWorkingDir: root,
  entryPoints: { firstbad: 'src/cli/main.ts' },
  outdir,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  chunkNames: 'chunks/[name]-[hash]',
  // Large, and never needed by an ordinary cycle.
  external: ['bullmq', 'ioredis', 'nodemailer', 'isomorphic-git', 'chrono-node'],
  loader: { '.ejs': 'text', '.txt': 'text', '.sh': 'text', '.example': 'text', '.css': 'text' },
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
  logLevel: 'warning',
});
chmodSync(join(outdir, 'firstbad.js'), 0o755);
