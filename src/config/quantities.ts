const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const TIME_UNITS: [RegExp, number][] = [
  [/^(ms|msecs?|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, SECOND],
  [/^(m|mins?|minutes?)$/, MINUTE],
  [/^(h|hrs?|hours?)$/, HOUR],
  [/^(d|days?)$/, DAY],
  [/^(w|wks?|weeks?)$/, 7 * DAY],
  [/^(mo|months?)$/, 30 * DAY],
  [/^(y|yrs?|years?)$/, 365 * DAY],
];

const NUMBER = String.raw`\d+(?:\.\d+)?|\.\d+`;
// Longer than any real spelling; keeps the patterns below away from hostile input.
const LONGEST = 64;

/** Milliseconds in `90s`, `1h 30m`, `2 hours`, `1:30:00` or `PT30M`. A bare number is seconds. */
export function parseDuration(spelling: string | number): number | undefined {
  const text = String(spelling).trim().toLowerCase();
  if (text.length > LONGEST) return undefined;
  if (new RegExp(`^(${NUMBER})$`).test(text)) return Number(text) * SECOND;
  const clock = /^(\d+):([0-5]\d):([0-5]\d)$/.exec(text);
  if (clock) return parseDuration(`${clock[1]}h${clock[2]}m${clock[3]}s`);
  const iso = /^p(\d+[wd])?(?:t([\d.hms]+))?$/.exec(text);
  if (iso) return parseDuration((iso[1] ?? '') + (iso[2] ?? ''));

  let total = 0;
  const part = new RegExp(`(${NUMBER})\\s*([a-z]+)(,?\\s+and\\s+|,\\s+|\\s*)`, 'gy');
  const rest = text.replace(part, (_, count: string, unit: string) => {
    total += Number(count) * (TIME_UNITS.find(([name]) => name.test(unit))?.[1] ?? Number.NaN);
    return '';
  });
  return text !== '' && rest === '' && Number.isFinite(total) ? total : undefined;
}

/** Bytes in `100MiB`, `100 MB` or `2g`. `kB`, `MB` and so on count in thousands; the rest in 1024s. */
export function parseSize(spelling: string | number): number | undefined {
  const text = String(spelling).trim().toLowerCase().slice(0, LONGEST);
  const match = new RegExp(`^(${NUMBER})\\s*(?:([kmgt])(i?b?)|b|bytes?)?$`).exec(text);
  if (!match) return undefined;
  const power = match[2] ? 'kmgt'.indexOf(match[2]) + 1 : 0;
  return Math.round(Number(match[1]) * (match[3] === 'b' ? 1000 : 1024) ** power);
}

/** `340 ms`, `12 s`, `3 min 20 s`, `2 h 5 min`, `4 d 1 h`. */
export function formatDuration(ms: number): string {
  if (ms < SECOND) return `${Math.max(0, Math.round(ms))} ms`;
  const seconds = Math.round(ms / SECOND);
  const parts: [number, string][] = [
    [Math.floor(seconds / 86_400), 'd'],
    [Math.floor(seconds / 3600) % 24, 'h'],
    [Math.floor(seconds / 60) % 60, 'min'],
    [seconds % 60, 's'],
  ];
  const first = parts.findIndex(([count]) => count > 0);
  return parts
    .slice(first, first + 2)
    .filter(([count]) => count > 0)
    .map(([count, unit]) => `${count} ${unit}`)
    .join(' ');
}

export function formatSize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  const count = Number((bytes / 1024 ** power).toFixed(1));
  return `${count} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][power]}`;
}
