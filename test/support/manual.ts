import fs from 'node:fs';

export const MANUAL = fs
  .readdirSync('docs')
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

export const PAGES = ['README.md', ...MANUAL];
