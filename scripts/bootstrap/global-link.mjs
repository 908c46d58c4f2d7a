import fs from 'node:fs';
import { join } from 'node:path';
import { root } from './checkout.mjs';

/**
 * For `npm install --global GIT-URL`, npm prepares a temporary clone with a second npm, which
 * inherits --global and so links that clone into the package's place. The package would be
 * unpacked through the link, and deleted with the clone. This puts a folder back there.
 */
export function undoGlobalLink() {
  const { _PACOTE_NO_PREPARE_: isPreparing, npm_config_global_prefix: prefix } = process.env;
  if (!isPreparing || !prefix) return;
  const place = join(prefix, 'lib/node_modules/firstbad');
  if (!fs.existsSync(place) || !fs.lstatSync(place).isSymbolicLink()) return;
  if (fs.realpathSync(place) !== fs.realpathSync(root)) return;
  fs.unlinkSync(place);
  fs.mkdirSync(place, { recursive: true });
}
