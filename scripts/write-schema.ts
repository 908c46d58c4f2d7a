// Writes the JSON Schema of firstbad.yaml, for editors. A test keeps the committed file current.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { toJsonSchema } from '@valibot/to-json-schema';
import { getDescription } from 'valibot';
import { settingsSchema } from '../src/config/schema.ts';

export const SCHEMA_FILE = fileURLToPath(new URL('../docs/firstbad.schema.json', import.meta.url));

export function settingsJsonSchema() {
  const { $defs, $schema, ...root } = toJsonSchema(settingsSchema, {
    // What JSON Schema cannot say, such as the spelling of a duration, is left to firstbad's own check.
    errorMode: 'ignore',
    typeMode: 'input',
    // The converter stops at a value's first transformation, and its description comes later.
    overrideSchema({ valibotSchema, jsonSchema }) {
      const description = 'wrapped' in valibotSchema && getDescription(valibotSchema.wrapped);
      return description ? { ...jsonSchema, description } : undefined;
    },
  });
  // Draft 7 ignores what stands beside a reference, such as a description.
  const inline = (_key: string, value) => {
    if (!value?.$ref) return value;
    const { $ref, ...beside } = value;
    return { ...inline('', $defs?.[$ref.split('/').at(-1)]), ...beside };
  };
  return { $schema, title: 'firstbad.yaml', ...JSON.parse(JSON.stringify(root, inline)) };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  writeFileSync(SCHEMA_FILE, `${JSON.stringify(settingsJsonSchema(), null, 2)}\n`);
}
