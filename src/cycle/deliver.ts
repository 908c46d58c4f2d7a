import type { Project } from '../config/project.ts';
import type { Troubles } from './troubles.ts';

/** Publishes the site, then sends the queued events. */
export async function deliver(
  _project: Project,
  _troubles: Troubles,
  _options: { siteChanged: boolean; signal?: AbortSignal },
): Promise<void> {}
