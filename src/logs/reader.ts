import type { FailureKind } from './failure.ts';

/** A line that is not blank, without colours and without what stands before every line. */
export interface Line {
  /** At most 1,000 characters. Its indent is kept, and so is space at its end. */
  text: string;
  number: number;
  /** The line before it in its stream was blank. */
  afterBlank: boolean;
  /** What stood before it, besides a time. */
  label?: string;
}

export interface Test {
  /** As the tool spells it: its suite, if any, and then its name. No number, time or message. */
  id: string;
  file?: string | undefined;
  /** What selects it on the runner's command line, where the id does not. */
  retest?: string | undefined;
  ms?: number | undefined;
  /** The id ends with a number that shifts as tests are added. */
  isUnnamed?: boolean | undefined;
}

export interface Fault {
  /** The words that tell it from another. Counts, addresses and folders are taken out later. */
  cause: string;
  /** The compiler goes on to report the file's other errors. */
  goesOn?: boolean;
  /** It is found in a pass that any other error keeps from running. */
  isLate?: boolean;
  /** The file of tests that it keeps from loading. It hides no others, unless the run is `cut`. */
  unloaded?: string | undefined;
  file?: string | undefined;
}

/** A failure that has been noted, to which later lines may add. */
export interface Finding {
  /** This line says what went wrong; `message` is its telling part. The first call counts. */
  explain(line: Line, message?: string): void;
  /** It names this file, as in a stack frame. */
  names(file: string): void;
  /** It was no failure after all. A later note of the same brings it back. */
  retract(): void;
}

/**
 * How a run of tests ended.
 * - `whole`: every test had its turn.
 * - `unsure`: the runner ended, but would look the same if told to stop at its first failure.
 * - `cut`: it gave up, crashed or could not load the tests. So does a run that never ends.
 */
export type RunEnd = 'whole' | 'unsure' | 'cut';

/** What a reader can say. Each note also claims the current line, which scripts' readers then skip. */
export interface Notes {
  /** A second note of one id is the same test, and gives the same finding. */
  failed(test: Test, line: Line): Finding;
  passed(test: Test): void;
  /** It passed on a retry. That takes back `failed`. */
  flaky(test: Test): void;
  /** A failure that is no test. `other` is an error line that counts only if it is new. */
  fault(kind: Exclude<FailureKind, 'test'>, fault: Fault, line: Line): Finding;
  /**
   * Closes the run that holds this reader's tests since its last `ended`; call it for runs that
   * pass too. `unit` names what was run, where a build has several: a package, a test program.
   */
  ended(how: RunEnd, unit?: string): void;
  /** The build gave up with parallel jobs undone, so another run may show other failures. */
  leftJobsUndone(): void;
  warning(): void;
  /** What the tool prints after any failure, such as a summary. */
  echo(line: Line): void;
  /**
   * The line is the tool's. As a `test` or `fault`, it tells of one that will be noted later. As a
   * `quote`, it is what a failed test printed, and so no failure of its own, whatever it looks like.
   */
  claim(as?: 'test' | 'fault' | 'quote'): void;
  /** The last few lines of the stream before this one, oldest first. It claims nothing. */
  recent(): readonly Line[];
  /** For a reader that holds something back: `flush` is called when the log ends. */
  atEnd(flush: () => void): void;
}

/** Reads one family of tools. It sees nothing of other readers, and they nothing of it. */
export interface Reader {
  name: string;
  /**
   * It is given the lines that match one of these. They are indexed, so that most lines are tried
   * against few: one that starts with `^` by its first character, any other by three literal
   * characters in each of its alternatives. No flags, named groups or back references.
   */
  cues: RegExp[];
  /** Its forms are anyone's, so it is given only the lines that no tool's reader claims. */
  isFallback?: boolean;
  /**
   * Called once for each stream of an interleaved log, at its first cue. The function returns true
   * to be given the stream's next line too, cue or not. Its work and memory must be bounded.
   */
  start(notes: Notes): (line: Line) => boolean | undefined;
}
