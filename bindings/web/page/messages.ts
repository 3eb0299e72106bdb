// What the page and the worker say to each other.

export interface Input {
  text: string;
  notation: string;
  output: string;
  strategy: string;
  prelude: boolean;
  eta: boolean;
  anyOrder: boolean;
  unfold: boolean;
}

export interface Question {
  kind: keyof Answers;
  input: Input;
  /** Which term of the text, from 0. */
  term?: number;
  /** Which lines of its derivation. */
  first?: number;
  last?: number;
}

export interface Remark {
  severity: "error" | "warning" | "info";
  message: string;
  /** From 1. Columns and lengths count code points. */
  line: number;
  column: number;
  length: number;
}

export interface Failure {
  status: string;
  message: string;
}

export interface Line {
  /** The term, unless it is too long. If it has three pieces, the second holds the next redex. */
  pieces: string[] | null;
  latex: string | null;
  rule: string | null;
  latexRule: string | null;
  repeats: number | null;
}

export interface Normal {
  /** The term, unless it is too long, or the format is `unfit` for it. */
  text: string | null;
  unfit: string;
  format: string;
  size: string;
  /** What it stands for. */
  data: string | null;
  number: string | null;
  truth: string | null;
  diagram: string | null;
}

interface Answers {
  read: { remarks: Remark[]; lines: number[]; prelude: string[] };
  normal: Normal;
  start: { start: string | null };
  profile: { profile: string };
  steps: { lines: Line[]; end: "normal" | "stuck" | null; diagram: string | null };
}

/** Any part may be missing after a failure. */
export type Answer<Kind extends keyof Answers = keyof Answers> = Partial<Answers[Kind]> & { failure?: Failure };

export type Reply = { steps: number } | { answer: Answer };
