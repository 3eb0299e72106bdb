// The page's side of a worker. A busy worker hears nothing, so to stop it is to end it.

import script from "../generated/worker.txt";
import type { Answer, Question, Reply } from "./messages";

const SCRIPT = URL.createObjectURL(new Blob([script], { type: "text/javascript" }));

export class Engine {
  private worker: Worker | undefined;
  /** Takes the answer to the question that the worker is busy with. */
  private deliver: ((answer: Answer) => void) | undefined;

  constructor(private readonly onProgress: (steps: number) => void = () => {}) {}

  get isBusy(): boolean {
    return this.deliver !== undefined;
  }

  /** The answer. The promise of any earlier question is never settled. */
  ask<Kind extends Question["kind"]>(question: Question & { kind: Kind }): Promise<Answer<Kind>> {
    this.abandon();
    (this.worker ??= this.start()).postMessage(question);
    return new Promise((resolve) => (this.deliver = resolve as (answer: Answer) => void));
  }

  stop(): void {
    this.fail("stopped", "you stopped it before it finished");
  }

  abandon(): void {
    if (this.isBusy && this.worker) {
      this.worker.onmessage = null;
      this.worker.terminate();
      this.worker = undefined;
    }
    this.deliver = undefined;
  }

  private fail(status: string, message: string): void {
    this.deliver?.({ failure: { status, message } });
    this.abandon();
  }

  private start(): Worker {
    const worker = new Worker(SCRIPT);
    worker.onerror = (event) => this.fail("error", `the worker failed: ${event.message}`);
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if ("steps" in data) {
        this.onProgress(data.steps);
      } else {
        this.deliver?.(data.answer);
        this.deliver = undefined;
      }
    };
    return worker;
  }
}
