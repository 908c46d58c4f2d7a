import * as v from 'valibot';
import * as is from './values.ts';
import { defaulted, listOf, optional, section } from './values.ts';

const mailbox = v.pipe(
  is.word,
  v.regex(/^[^\r\n@]+(@[^\r\n]+)?$/, 'a mail address such as builds@example.com'),
);
const event = v.picklist(
  ['broke', 'verdict', 'fixed', 'environment'],
  'one of broke, verdict, fixed and environment',
);

export const mail = section({
  to: defaulted('Who gets every mail.', listOf(mailbox), []),
  from: optional('The sender.', mailbox),
  smtp: optional(
    'The SMTP server. Without it, sendmail is used.',
    is.address('smtp://mail.example.com:587', 'smtp://', 'smtps://'),
  ),
  sendmail: optional('The path of sendmail.', is.word),
  author: defaulted("Also tell a culprit's author, at full confidence.", is.flag, false),
  events: optional('The events to mail. By default, all.', listOf(event)),
});

export const webhooks = listOf(is.webAddress('https://hooks.example.com/builds'));
