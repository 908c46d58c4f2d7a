import { expect, test } from 'vitest';
import { parseMoment } from '../../src/config/moment.ts';
import { BadValue } from '../../src/host/errors.ts';

// A Wednesday.
const now = new Date(2024, 5, 12, 10, 30);

test.each([
  ['1706709600', new Date('2024-01-31T14:00Z')],
  ['@0', new Date(0)],
  ['2024-01-31T14:00:00Z', new Date('2024-01-31T14:00Z')],
  ['20240131T140000.5Z', new Date('2024-01-31T14:00:00.500Z')],
  [' 2024-01-31 14:00:00 -0330 ', new Date('2024-01-31T17:30Z')],
  ['Wed, 31 Jan 2024 14:00:00 +0100', new Date('2024-01-31T13:00Z')],
  ['Wed Jan 31 14:00:00 2024 +0100', new Date('2024-01-31T13:00Z')],
  ['2024-01-02', new Date(2024, 0, 2)],
  ['20240102', new Date(2024, 0, 2)],
  ['2024/01/02', new Date(2024, 0, 2)],
  ['13/02/2024', new Date(2024, 1, 13)],
  ['02/13/2024', new Date(2024, 1, 13)],
  ['02/02/2024', new Date(2024, 1, 2)],
  ['now', now],
  ['yesterday', new Date(2024, 5, 11)],
  ['yesterday noon', new Date(2024, 5, 11, 12)],
  ['midnight', new Date(2024, 5, 12)],
  ['1.5 hours ago', new Date(2024, 5, 12, 9)],
  ['3 days ago', new Date(2024, 5, 9, 10, 30)],
  ['3.days.ago', new Date(2024, 5, 9, 10, 30)],
  ['friday', new Date(2024, 5, 7)],
  ['3 August', new Date(2023, 7, 3)],
])('reads %j', async (text, expected) => {
  expect(await parseMoment(text, now)).toBe(expected.getTime());
});

test.each([
  ['01/02/2024', 'ambiguous: the month could be 01 or 02'],
  ['1.2.2024 14:00', 'ambiguous: the month could be 1 or 2'],
  ['13/02/24', 'ambiguous: any part could be the year'],
  ['2024', 'ambiguous'],
  ['1706709600000', 'digits of epoch seconds'],
  ['3 March 14:00 IST', 'more than one time zone'],
  ['2023-02-29', 'not in the calendar'],
  ['2024-01-31T25:00', 'not in the calendar'],
  ['yesterday or so', 'understood only as far as "yesterday"'],
  ['3 March to 5 March', 'a span of time'],
  ['next friday', 'in the future'],
  ['soon', 'not a date'],
  ['', 'not a date'],
  ['1'.repeat(101), 'at most 100 characters'],
])('refuses %j with the reason', async (text, reason) => {
  const error = await parseMoment(text, now).catch((error) => error);
  expect(error).toBeInstanceOf(BadValue);
  expect(error.message).toContain(reason);
});
