// The page's side of a worker. A busy worker hears nothing, so to stop it is to end it.

import script from "../generated/worker.txt";
import type { Answer, Question, Reply } from "./messages";

const SCRIPT = URL.createObjectURL(new Blob([script], { type: "text/javascript" }));

export class Engine {
  private worker: Worker | undefined;
  private isBusy = false;

  constructor(
    private readonly onProgress: (steps: number) => void,
    private readonly onAnswer: (answer: Answer) => void,
  ) {}

  /** Any earlier question goes unanswered. */
  ask(question: Question): void {
    this.abandon();
    this.worker ??= this.start();
    this.isBusy = true;
    this.worker.postMessage(question);
  }

  stop(): void {
    this.fail("stopped", "you stopped it before it finished");
  }

  private fail(status: string, message: string): void {
    if (this.isBusy) {
      this.abandon();
      this.onAnswer({ remarks: [], failure: { status, message } });
    }
  }

  private abandon(): void {
    if (this.isBusy && this.worker) {
      this.worker.onmessage = null;
      this.worker.terminate();
      this.worker = undefined;
    }
    this.isBusy = false;
  }

  private start(): Worker {
    const worker = new Worker(SCRIPT);
    worker.onerror = (event) => this.fail("error", `the worker failed: ${event.message}`);
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if ("steps" in data) {
        this.onProgress(data.steps);
      } else {
        this.isBusy = false;
        this.onAnswer(data.answer);
      }
    };
    return worker;
  }
}
