import fs from 'node:fs';
import { join } from 'node:path';
import { PIECE_BYTES, type Sender } from './channel.ts';

/** Sends all that `root` holds. Links are sent as links, and never followed. */
export async function sendTree(sender: Sender, root: string, folder = ''): Promise<void> {
  for (const name of fs.readdirSync(join(root, folder))) {
    const path = join(folder, name);
    const stats = fs.lstatSync(join(root, path));
    if (stats.isDirectory()) {
      await sender.send({ kind: 'folder', path });
      await sendTree(sender, root, path);
    } else if (stats.isSymbolicLink()) {
      await sender.send({ kind: 'link', path, target: fs.readlinkSync(join(root, path)) });
    } else if (stats.isFile()) {
      await sender.send({ kind: 'file', path, mode: stats.mode, size: stats.size });
      for (const bytes of chunksOf(join(root, path), 0, stats.size))
        await sender.send({ kind: 'data' }, bytes);
    }
  }
}

/** A file's bytes from `start` to `end`, or to where it ends, in chunks that fit a piece. */
export function* chunksOf(path: string, start: number, end: number): Generator<Buffer> {
  if (start >= end) return;
  const file = fs.openSync(path, 'r');
  try {
    for (let at = start; at < end; ) {
      const buffer = Buffer.allocUnsafe(Math.min(PIECE_BYTES, end - at));
      const length = fs.readSync(file, buffer, 0, buffer.length, at);
      if (length === 0) return;
      at += length;
      yield buffer.subarray(0, length);
    }
  } finally {
    fs.closeSync(file);
  }
}
