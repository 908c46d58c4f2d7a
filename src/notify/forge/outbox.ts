import type { Home } from '../../config/home.ts';
import type { CommitStatus } from '../../forge/forge.ts';
import { forgeFile } from '../../forge/known-pulls.ts';
import type { Place } from '../../forge/locate.ts';
import { writeAtomically } from '../../host/atomic-write.ts';
import { digest } from '../../host/digest.ts';
import { readJson } from '../../host/json-file.ts';

/** The latest status of one commit in one context. */
export interface StatusEntry {
  status: CommitStatus;
  target: string;
  /** It says that a build or a search is under way, so it must not be the last. */
  isOpen?: boolean;
  /** The digest of what the forge has. */
  sent?: string;
}

/** A ref on which a culprit's failures were seen. */
export interface Sighting {
  target: string;
  ref: string;
  isDefault: boolean;
  tip: string;
  resultId: string;
  /** The first few. */
  failures: string[];
  fate?: Fate;
}

export interface Fate {
  kind: 'fixed' | 'withdrawn';
  /** A sentence of our own words and commit ids. */
  text: string;
}

/** A commit that has been named, and the comment on it. */
export interface Blame {
  subject: string;
  merge?: string;
  sightings: Sighting[];
  /** In Markdown. */
  report: string;
  fate?: Fate;
  /** The digest of the refs that had it when no pull request was found for it. */
  sought?: string;
  pull?: number;
  comment?: number;
  sent?: string;
}

interface Content {
  format: 1;
  place: Place;
  statuses: [string, StatusEntry][];
  blames: [string, Blame][];
}

/** What a repository's forge should show, and how much of that it has been sent. */
export class Outbox {
  /** By commit and context. */
  readonly statuses: Map<string, StatusEntry>;
  /** By commit. */
  readonly blames: Map<string, Blame>;
  readonly #file: string;
  #saved: string;

  constructor(
    private readonly home: Home,
    module: string,
    readonly place: Place,
  ) {
    this.#file = forgeFile(home, module, 'outbox');
    const kept = readJson<Content>(
      this.#file,
      (one) =>
        one.format === 1 &&
        digest(one.place) === digest(place) &&
        Boolean(one.statuses?.every(([, entry]) => entry.status.commit)) &&
        Boolean(one.blames?.every(([, blame]) => blame.sightings.length)),
    );
    this.statuses = new Map(kept?.statuses);
    this.blames = new Map(kept?.blames);
    this.#saved = JSON.stringify(kept);
  }

  save(): void {
    const { place, statuses, blames } = this;
    const content: Content = { format: 1, place, statuses: [...statuses], blames: [...blames] };
    const text = JSON.stringify(content);
    if (text !== this.#saved) writeAtomically(this.#file, text, this.home);
    this.#saved = text;
  }
}

export const isSent = ({ status, sent }: StatusEntry) => sent === digest(status);
