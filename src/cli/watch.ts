import { setTimeout as sleep } from 'node:timers/promises';
import type { Project } from '../config/project.ts';
import { DAY, parseDuration } from '../config/quantities.ts';
import { noteWatcher } from '../cycle/stop.ts';
import { describe } from '../cycle/troubles.ts';
import { hideCredentials } from '../host/credentials.ts';
import { BadValue } from '../host/errors.ts';
import { warn } from './context.ts';
import { driveCycle } from './drive-cycle.ts';
import { doing } from './introspection.ts';
import { printSummary, type RunFlags } from './one-cycle.ts';
import { stopSignal } from './signals.ts';

/** Runs cycles until a signal comes. The settings are read anew for each. */
export async function watch(open: () => Promise<Project>, flags: RunFlags): Promise<void> {
  const pause = parseDuration(flags.every ?? '60s');
  if (!pause || pause > DAY) {
    throw new BadValue(
      `--every: expected a duration of up to a day, such as 60s, got "${flags.every}"`,
    );
  }
  const signal = stopSignal();
  const forget = noteWatcher((await open()).home);
  let complaint: string | undefined;
  try {
    for (let isFirst = true; !signal.aborted; isFirst = false) {
      try {
        const project = await open();
        const summary = await driveCycle(project, { ...flags, eager: isFirst });
        if (summary?.builds && !flags.quiet) await printSummary(project, summary);
        complaint = undefined;
      } catch (error) {
        // At the start somebody is there to mend it. Later, a slip in the settings must not end the service.
        if (isFirst || signal.aborted) throw error;
        if (complaint !== describe(error)) warn(hideCredentials(describe(error)));
        complaint = describe(error);
      }
      doing.phase = 'waiting for the next cycle';
      await sleep(pause, undefined, { signal }).catch(() => {});
    }
  } finally {
    forget();
  }
}
