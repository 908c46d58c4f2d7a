// Writes the JSON Schema of firstbad.yaml, for editors. A test keeps the committed file current.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { toJsonSchema } from '@valibot/to-json-schema';
import { settingsSchema } from '../src/config/schema.ts';

export const SCHEMA_FILE = fileURLToPath(new URL('../docs/firstbad.schema.json', import.meta.url));

export function settingsJsonSchema() {
  // What JSON Schema cannot say, such as the spelling of a duration, is left to firstbad's own check.
  const options = { errorMode: 'ignore', typeMode: 'input' } as const;
  return { title: 'firstbad.yaml', ...toJsonSchema(settingsSchema, options) };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  writeFileSync(SCHEMA_FILE, `${JSON.stringify(settingsJsonSchema(), null, 2)}\n`);
}
