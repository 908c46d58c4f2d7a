import fs from 'node:fs';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { SCHEMA_FILE, settingsJsonSchema } from '../../scripts/write-schema.ts';
import { parseSettings } from '../../src/config/read-settings.ts';
import { PAGES } from '../support/manual.ts';

const fitsSchema = new Ajv({ strict: false }).compile(settingsJsonSchema());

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
  const examples = PAGES.flatMap((page) =>
    [...fs.readFileSync(page, 'utf8').matchAll(/^```yaml\n(.*?)^```/gms)].map(([, text]) => [
      page,
      text,
    ]),
  );
  expect(examples.length).toBeGreaterThan(3);
  for (const [page, text] of examples) {
    await parseSettings(text, page);
    expect([text, fitsSchema(parse(text))]).toEqual([text, true]);
  }
});

test('the JSON Schema describes every setting, and refuses unknown ones', () => {
  const undescribed = Object.entries(settingsJsonSchema().properties).filter(
    ([, one]) => !one.description,
  );
  expect(undescribed).toEqual([]);
  for (const settings of [{ timeuot: '1h' }, { mail: { too: 'a' } }, { modules: { lib: {} } }]) {
    expect(fitsSchema(settings)).toBe(false);
  }
});
