import type { ArtifactRule } from '../config/schema.ts';

/** The commit of each module that a build is made against, in dependency order. */
export type Pins = Readonly<Record<string, string>>;

/** How a module is built, whatever the commit. */
export interface RecordedRecipe {
  module: string;
  /** A script in the home is named by its SHA-256 sum; one in the repository by its path alone. */
  script: { name: string; sha256?: string };
  env: Record<string, string>;
  /** The names of further variables, whose values are secret. */
  withheld: string[];
  /** The setting, unless it is `all`. */
  submodules?: string[];
}

/** What drives a build: written before it starts, and enough to do it again. It is public. */
export interface BuildRecord extends RecordedRecipe {
  variant: string;
  commit: string;
  /** The tags that the commit had, each with its own id. */
  tags?: Record<string, string>;
  dependencies: Pins;
  /** How each of them was built and against which others, in dependency order. */
  dependencyRecipes?: (RecordedRecipe & { against: string[] })[];
  tests: Record<string, string>;
  artifacts: ArtifactRule[];
  timeoutMs: number;
  /** False if files under `keep` were left from earlier builds. */
  pristine: boolean;
  /** A digest of the script, env and tests. A failure under another setup may be that setup's. */
  setup: string;
  /** AUTOBUILD_COUNTER and AUTOBUILD_TIMESTAMP. */
  counter: number;
  timestamp: number;
  /** `linux-x64` */
  platform: string;
}
