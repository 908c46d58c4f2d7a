import { hostname } from 'node:os';
import { delimiter } from 'node:path';
import type { NodemailerError, SendMailOptions } from 'nodemailer';
import { MINUTE } from '../config/quantities.ts';
import type { MailSettings } from '../config/schema.ts';
import { credentialsIn } from '../host/credentials.ts';
import { messageOf, Trouble } from '../host/errors.ts';
import { findProgram } from '../host/find-program.ts';
import { maskText } from '../host/mask.ts';
import { runLimited } from '../host/run-limited.ts';
import { readableText, shorten } from '../logs/readable-text.ts';
import { explainExit, Refused, withinLimit } from '../publish/failure.ts';

export interface Mail {
  to: string[];
  subject: string;
  text: string;
  html?: string;
  /** The same for every try, so that a mailbox can tell a repeat. */
  id?: string;
  /** Shared by the mails that a mailbox should show together. */
  thread?: string;
}

export interface MailOptions {
  signal?: AbortSignal;
  timeoutMs?: number;
}

/** A recipient whom the server turned down. */
export interface Rejection {
  recipient: string;
  reason: string;
  isFinal: boolean;
}

const TIME_LIMIT_MS = MINUTE;
const SUBJECT_LIMIT = 200;
/** Cron's PATH has neither. */
const SENDMAIL_FOLDERS = ['/usr/sbin', '/usr/lib'];
/** From sysexits.h: bad data, no such user, no such host. */
const FINAL_EXIT_CODES = [65, 67, 68];
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** Throws where the failure is not one recipient's, but that of the server or of the message. */
export async function sendMail(
  settings: MailSettings,
  mail: Mail,
  options: MailOptions = {},
): Promise<Rejection[]> {
  const messageId = (id?: string) => id && `<${id}@firstbad.invalid>`;
  const message: SendMailOptions = {
    from: settings.from ?? { name: 'firstbad', address: `firstbad@${hostname()}` },
    to: mail.to.map(qualified),
    subject: shorten(readableText(mail.subject).replace(/\s+/g, ' '), SUBJECT_LIMIT),
    text: mail.text,
    html: mail.html,
    messageId: messageId(mail.id),
    references: messageId(mail.thread),
    // RFC 3834: keeps out-of-office replies away.
    headers: { 'Auto-Submitted': 'auto-generated' },
  };
  if (settings.smtp) return sendBySmtp(settings.smtp, message, options);
  await sendBySendmail(settings, message, options);
  return [];
}

/** Nodemailer drops a bare account name, such as `root`. */
function qualified(recipient: string): string {
  return recipient.includes('@') ? recipient : `${recipient}@localhost`;
}

async function sendBySmtp(url: string, message: SendMailOptions, options: MailOptions) {
  const { createTransport } = await import('nodemailer');
  // A mail server on this host has a certificate of its own making, and nobody in between.
  const tls = { rejectUnauthorized: !LOOPBACK.test(new URL(url).hostname) };
  const transport = createTransport({ url, tls });
  const reasonOf = (error: unknown) => maskText(readableText(messageOf(error)), credentialsIn(url));
  const rejectionsIn = ({ rejectedErrors = [] }: { rejectedErrors?: NodemailerError[] }) =>
    rejectedErrors.map((error) => ({
      recipient: error.recipient ?? '',
      reason: reasonOf(error),
      isFinal: isFinal(error),
    }));
  return withinLimit(options.timeoutMs ?? TIME_LIMIT_MS, options.signal, async (signal) => {
    try {
      return rejectionsIn(await transport.sendMail({ ...message, signal }));
    } catch (caught) {
      const error = caught as NodemailerError;
      if (error.rejectedErrors?.length) return rejectionsIn(error);
      throw new (isFinal(error) ? Refused : Trouble)(reasonOf(error));
    } finally {
      transport.close();
    }
  });
}

/** A refused login or sender is not: that is about the settings, and the mail can wait for them. */
function isFinal({ responseCode = 0, command }: NodemailerError): boolean {
  return responseCode >= 500 && responseCode !== 530 && ['RCPT TO', 'DATA'].includes(command ?? '');
}

/** Nodemailer only composes here: its own sendmail transport has no time limit, and drops stderr. */
async function sendBySendmail(
  settings: MailSettings,
  message: SendMailOptions,
  { signal, timeoutMs = TIME_LIMIT_MS }: MailOptions,
): Promise<void> {
  const name = settings.sendmail ?? 'sendmail';
  const program = findProgram(name, [process.env.PATH, ...SENDMAIL_FOLDERS].join(delimiter));
  if (!program) {
    throw new Trouble(`${name} was not found; set mail.smtp, or install the package msmtp-mta`);
  }
  const { createTransport } = await import('nodemailer');
  const composer = createTransport({ streamTransport: true, buffer: true, newline: 'unix' });
  const { envelope, message: input } = await composer.sendMail(message);
  const sender = settings.from && envelope.from ? ['-f', envelope.from] : [];
  const args = ['-i', ...sender, '--', ...envelope.to];
  const ran = await runLimited(program, args, { input: input as Buffer, timeoutMs, signal });
  if (ran.exitCode === 0) return;
  const Failure = FINAL_EXIT_CODES.includes(ran.exitCode ?? 0) ? Refused : Trouble;
  throw new Failure(explainExit('sendmail', ran, timeoutMs));
}
