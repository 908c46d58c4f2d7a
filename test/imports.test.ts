import fs from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';

/** The folders of src/, as the manual lists them from the top down. */
const FOLDERS = [
  ...fs.readFileSync('docs/architecture.md', 'utf8').matchAll(/^\| `([a-z]+)\/` +\|/gm),
].map(([, folder]) => folder);

const FILES = fs.readdirSync('src', { recursive: true }).filter((file) => /\/.*\.ts$/.test(file));
const folderOf = (file) => file.split('/')[0];

/** What a file imports: packages by name, and other files by their path within src/. */
function importsOf(file) {
  const text = fs.readFileSync(join('src', file), 'utf8');
  return [...text.matchAll(/(?:\bfrom |^import |\bimport\()'([^']+)'/gm)].map(([, path]) =>
    path.startsWith('.') ? relative('src', join('src', dirname(file), path)) : path,
  );
}

test('the manual lists every folder of the source', () => {
  expect(FOLDERS).toEqual(expect.arrayContaining([...new Set(FILES.map(folderOf))]));
});

test('imports run down that list, never up', () => {
  const upwards = FILES.flatMap((file) =>
    importsOf(file)
      .filter((path) => FILES.includes(path))
      .filter((path) => FOLDERS.indexOf(folderOf(path)) < FOLDERS.indexOf(folderOf(file)))
      .map((path) => `${file} -> ${path}`),
  );
  expect(upwards).toEqual([]);
});

test('the search imports nothing but itself', () => {
  const imported = FILES.filter((file) => folderOf(file) === 'search').flatMap(importsOf);
  expect([...new Set(imported.map(folderOf))]).toEqual(['search']);
});
