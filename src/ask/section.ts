/** A heading over indented lines. Nothing at all where there are none. */
export function section(heading: string, lines: readonly string[]): string {
  return lines.length > 0 ? [`${heading}:`, ...lines.map((line) => `  ${line}`)].join('\n') : '';
}
