// Runs the library, away from the page's thread.

import library from "../generated/lamnf.wasm";
import type { Answer, Question, Reply } from "./messages";

interface Exports {
  memory: WebAssembly.Memory;
  message(length: number): number;
  answer(): number;
}

const PROGRESS_MILLISECONDS = 100;
const reply = (message: Reply): void => postMessage(message);
let reported = 0;

function progress(steps: number): void {
  if (performance.now() - reported > PROGRESS_MILLISECONDS) {
    reported = performance.now();
    reply({ steps });
  }
}

const bytes = Uint8Array.from(atob(library), (character) => character.charCodeAt(0));
const instance = new WebAssembly.Instance(new WebAssembly.Module(bytes), { page: { progress } });
const lamnf = instance.exports as unknown as Exports;

function message(length: number): Uint8Array {
  // The call may grow the memory, so it comes first.
  const start = lamnf.message(length) >>> 0;
  return new Uint8Array(lamnf.memory.buffer, start, length);
}

onmessage = ({ data }: MessageEvent<Question>): void => {
  reported = performance.now();
  // Half of a surrogate pair has no UTF-8.
  const input = { ...data.input, text: data.input.text.replace(/\p{Surrogate}/gu, "\uFFFD") };
  const question = new TextEncoder().encode(JSON.stringify({ ...data, input }));
  message(question.length).set(question);
  reply({ answer: JSON.parse(new TextDecoder().decode(message(lamnf.answer()))) as Answer });
};
