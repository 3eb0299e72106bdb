// What the page and the worker say to each other.

export interface Input {
  text: string;
  notation: string;
  prelude: boolean;
  eta: boolean;
  strategy: string;
}

export interface Question {
  input: Input;
  /** The steps to take. Without it, the answer is the normal form. */
  step?: number;
}

export interface Remark {
  severity: "error" | "warning";
  message: string;
  /** From 1. Columns and lengths count code points. */
  line: number;
  column: number;
  length: number;
}

export interface Answer {
  remarks: Remark[];
  failure?: { status: string; message: string };
  /** The term, unless it is too large. If it has three pieces, the second is the next redex. */
  text?: string[] | null;
  size?: string;
  diagram?: string | null;
  number?: string | null;
  truth?: boolean | null;
  step?: { number: number; rule: string | null; repeats: number | null; isLast: boolean };
}

export type Reply = { steps: number } | { answer: Answer };
