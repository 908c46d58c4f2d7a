export interface ErrorLine {
  /** Counted from 1, by LF bytes in the raw log. */
  line: number;
  /** Readable text: no colours or control characters, and cut to a few hundred characters. */
  text: string;
}

/** What identifies a failure. Without marks, the log says nothing useful. */
export interface Signature {
  marks: string[];
  /** The build stopped with parallel work unfinished, so another run may show other marks. */
  partial?: boolean;
  /** There were too many marks: those that sort after the last one are unknown. */
  capped?: boolean;
}

/** All that is kept of a log besides its bytes. It is stored, as JSON, in the attempt's record. */
export interface LogAnalysis {
  errors: number;
  warnings: number;
  failedTests: number;
  /** The first few lines that report an error or a failed test. */
  errorLines: ErrorLine[];
  /** The files that those lines name, as they name them: whole, partial or absolute paths. */
  files: string[];
  signature: Signature;
  /** Where no line tells the cause of a failure: the last few lines that are not blank. */
  lastLines?: ErrorLine[];
}

export interface TestCase {
  name: string;
  outcome: 'pass' | 'fail' | 'skip';
  message?: string;
  file?: string;
}

/** What `build.sh` wrote to its first argument. */
export interface TestResults {
  format: 'junit' | 'tap';
  cases: TestCase[];
}
