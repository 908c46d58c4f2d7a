// biome-ignore lint/suspicious/noControlCharactersInRegex: they are this file's subject
const CONTROL = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]/g;

/**
 * Spells out as `\u009b` whatever a terminal would obey, and the marks that reorder text. Tabs and
 * line feeds stay. Within a JSON string that spelling means the same, so JSON passes unharmed.
 */
export function printable(text: string): string {
  return text
    .replaceAll('\r\n', '\n')
    .replace(CONTROL, (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
