import { messageOf } from '../../host/errors.ts';

/** A `warning` may be no fault, depending on how the home is used. A `problem` is one. */
export interface Finding {
  level: 'ok' | 'warning' | 'problem';
  subject: string;
  text: string;
  /** Left out where the text names it. */
  remedy?: string;
}

export const ok = (subject: string, text: string): Finding => ({ level: 'ok', subject, text });

export function warning(subject: string, text: string, remedy: string): Finding {
  return { level: 'warning', subject, text, remedy };
}

export function problem(subject: string, text: string, remedy?: string): Finding {
  return { level: 'problem', subject, text, remedy };
}

/** A check that throws has found a problem, and the other checks go on. */
export async function checked(
  subject: string,
  check: () => Finding | Finding[] | Promise<Finding | Finding[]>,
  remedy?: string,
): Promise<Finding[]> {
  try {
    return [await check()].flat();
  } catch (error) {
    return [problem(subject, messageOf(error), remedy)];
  }
}
