import fs from 'node:fs';
import { join, resolve } from 'node:path';

const PACKAGE_FOLDER = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/;
const NOTICE_FILE = /^(licen[cs]e|copying|notice)/i;

/** The licence of every package that has code in the bundle. */
export function noticesFor(root, inputs) {
  const folders = new Set(inputs.flatMap((input) => PACKAGE_FOLDER.exec(input) ?? []));
  const notices = [...folders].sort().map((folder) => noticeOf(resolve(root, folder)));
  return ['firstbad is bundled with these libraries.', ...notices].join(`\n\n${'='.repeat(72)}\n`);
}

function noticeOf(folder) {
  const read = (file) => fs.readFileSync(join(folder, file), 'utf8').trim();
  const { name, version, license, author } = JSON.parse(read('package.json'));
  const texts = fs
    .readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && NOTICE_FILE.test(entry.name))
    .map((entry) => read(entry.name));
  if (texts.length === 0) {
    texts.push(`By ${author?.name ?? author ?? 'its authors'}. The package has no licence file.`);
  }
  return [`${name} ${version} (${license ?? 'see below'})`, ...texts].join('\n\n');
}
