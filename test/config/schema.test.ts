import fs from 'node:fs';
import { expect, test } from 'vitest';
import { SCHEMA_FILE, settingsJsonSchema } from '../../scripts/write-schema.ts';
import { parseSettings } from '../../src/config/read-settings.ts';

const pages = [
  'README.md',
  ...fs
    .readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

test('the committed JSON Schema is current (npm run schema writes it)', () => {
  expect(JSON.parse(fs.readFileSync(SCHEMA_FILE, 'utf8'))).toEqual(settingsJsonSchema());
});

test('the manual names every setting', () => {
  const manual = fs.readFileSync('docs/settings.md', 'utf8');
  expect(
    Object.keys(settingsJsonSchema().properties).filter(
      (key) => !new RegExp(`\`${key}[\`.]`).test(manual),
    ),
  ).toEqual([]);
});

test("the manual's examples of settings are valid", async () => {
  const examples = pages.flatMap((page) =>
    [...fs.readFileSync(page, 'utf8').matchAll(/^```yaml\n(.*?)^```/gms)].map(([, text]) => [
      page,
      text,
    ]),
  );
  expect(examples.length).toBeGreaterThan(3);
  for (const [page, text] of examples) await parseSettings(text, page);
});
