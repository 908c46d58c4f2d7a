import type { Artifact, Outcome } from '../results/attempt.ts';
import type { BuildRecord } from '../results/build-record.ts';

/** All that a build needs, here or on a worker. It is plain JSON, and holds secrets. */
export interface Job {
  /** The same for the same attempt, also after a restart. */
  key: string;
  record: BuildRecord;
  /** The script's bytes in base64, unless the repository has it. */
  script?: string;
  /** The values of the record's `withheld`. */
  withheld: Record<string, string>;
  /** Values to mask. */
  secrets: string[];
  /** Variables whose values, where the build runs, are masked too. */
  secretNames: string[];
  logLimit: number;
  nice: number;
  keep: string[];
  fetchTimeoutMs: number;
  /** The folder of each dependency's installed files, in dependency order. */
  installed: string[];
  /** Whether other modules are built against what it installs. */
  installs: boolean;
  /** Where a worker can fetch the commit: the clone's remotes, or else the clone itself. */
  sources: string[];
  workerLabel?: string;
}

/** Where a build leaves its files. */
export interface Destination {
  /** Grows while the build runs. */
  log: string;
  /** Gets the entries of OUTPUT, and a log for each named test. It is made when first needed. */
  folder: string;
}

export const OUTPUT = { testReport: 'results', artifacts: 'artifacts', installed: 'installed' };

/** How a build ended. */
export interface Built {
  record: BuildRecord;
  outcome: Outcome;
  startedAt: number;
  endedAt: number;
  exitCode?: number;
  reason?: string;
  namedTests: { name: string; outcome: Outcome }[];
  artifacts: Artifact[];
  /** Folders whose paths differ from one build to the next, and so must not enter a signature. */
  roots: string[];
  worker?: string;
}

/** Runs jobs: on this machine, or through the queue. */
export interface Builder {
  /** How many more jobs it can start now, for targets with this worker label. */
  freeSlots(workerLabel?: string): number;
  /** Takes its slot at once. Throws Trouble for a fault of the host, and the signal's reason on an abort. */
  build(job: Job, destination: Destination, signal: AbortSignal): Promise<Built>;
  close(): Promise<void>;
}
