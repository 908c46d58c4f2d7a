import type { VerdictKind } from '../search/finding.ts';
import type { CommitInfo, SiteEvent } from '../status/status.ts';

export type EventKind = SiteEvent['kind'];

export type PublicCommit = Pick<CommitInfo, 'id' | 'subject' | 'author' | 'url'>;

/** An event as it was when it happened. All of it is public. */
export interface BuildEvent extends SiteEvent {
  project: string;
  /** The whole address of `page`, where the site has one. */
  url?: string;
  /** Shared by the events about one break. */
  incident: string;
  /** The parts of `text`, for views that lay them out. */
  sentences: string[];
  commits: PublicCommit[];
  errorLines: string[];
  refs: { name: string; kind: 'branch' | 'tag'; module: string; variant: string; tip: string }[];
  verdict?: {
    kind: VerdictKind;
    commits: string[];
    confidence: number;
    module?: string;
    merge?: string;
  };
}

/** An event, and who is to hear of it. */
export interface QueuedEvent {
  event: BuildEvent;
  /** The keys of the channels that were set up then. None for old history. */
  channels: string[];
  /** The address of the culprit's author, if that is one of the channels. */
  author?: string;
}
