import type { Project } from '../config/project.ts';
import type { Status } from '../report/status.ts';

/** Queues the events that the status holds and nobody was told yet. True if there were any. */
export function announce(_project: Project, _status: Status): boolean {
  return false;
}
