// The panel of normal forms: one answer for each term of the text, in turn.

import { Engine } from "./engine";
import type { Answer, Input, Normal } from "./messages";
import { copies, element, find, instance, Runner, sentence, showDiagram } from "./widgets";

const MOST_TERMS = 50;
/** A number with more digits, or other data with more characters, is cut short or left out of a summary. */
const LONGEST_MEANING = 200;

function digits(number: string, most: number): string {
  return number.length > most ? `${number.slice(0, 12)}… (${number.length} digits)` : number;
}

/** What a normal form stands for, and how large it is. */
function summary({ number, truth, data, size = "", text, unfit, format }: Partial<Normal>, output: string): string {
  const numeral = number && `the number ${digits(number, LONGEST_MEANING)}${size === "2" ? ", up to η" : ""}`;
  const isTelling = data && data !== text && data.length <= LONGEST_MEANING && !data.includes("λ");
  const meaning = [numeral, truth].filter(Boolean).join(", or ") || (isTelling && data);
  const sentences = [
    meaning && `It is ${meaning}.`,
    `It has ${digits(size, 20)} ${size === "1" ? "node" : "nodes"}${text || unfit ? "" : ", too many to show"}.`,
    unfit && `It cannot be shown as ${output}: ${unfit}.`,
    format !== output && `It has a free index, so it is shown as ${format}.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

export class Results {
  private readonly root = find("#result");
  private readonly runner = new Runner(this.root, () => this.again());
  private readonly profiler = new Engine();
  private again = (): void => {};

  /** Drops the work on an input that has changed. */
  wait(): void {
    this.runner.engine.abandon();
    this.runner.isBusy = true;
    for (const answer of find(".answers", this.root).children) answer.classList.add("is-stale");
  }

  /** Answers the terms that start on these lines. `doubt` is added to a proof that a term has no normal form. */
  async show(input: Input, lines: number[], doubt: string): Promise<void> {
    this.again = () => void this.show(input, lines, doubt);
    this.wait();
    const list = find(".answers", this.root);
    for (const [term, line] of lines.slice(0, MOST_TERMS).entries()) {
      const { start, failure } = await this.runner.engine.ask({ kind: "start", input, term });
      const place = instance("#answer");
      find("h3", place).textContent = lines.length > 1 ? `Line ${line}` : "";
      if (term === 0) list.replaceChildren();
      list.append(place);
      const answer: Answer<"normal"> =
        failure?.status === "stopped" ? { failure } : await this.whole(place, input, term, start);
      const advice = answer.failure?.status === "diverges" ? doubt : "";
      find(".summary", place).textContent = answer.failure ? sentence(answer.failure) + advice : summary(answer, input.output);
      find(".explain", place).onclick = () => void this.profile(place, input, term);
      find(".tools", place).hidden = answer.failure?.status === "error";
    }
    if (lines.length === 0) list.replaceChildren(element("p", this.lack(input), "summary"));
    if (lines.length > MOST_TERMS) list.append(element("p", `Only the first ${MOST_TERMS} terms are answered.`));
    this.runner.isBusy = false;
  }

  private lack({ text }: Input): string {
    const advice = /\n[ \t]+\S/.test(text) ? " An indented line continues the one above, so start a term at the margin." : "";
    return `There is no term yet.${advice}`;
  }

  /** Finds and shows a normal form. Its start is shown meanwhile, and stays if the whole is out of reach. */
  private async whole(place: HTMLElement, input: Input, term: number, start?: string | null): Promise<Answer<"normal">> {
    const shown = find(".term", place);
    shown.textContent = start ?? "";
    const answer = await this.runner.engine.ask({ kind: "normal", input, term });
    shown.textContent = answer.text ?? start ?? "";
    for (const [button, text] of [[".copy-term", answer.text], [".copy-number", answer.number]] as const) {
      find(button, place).hidden = !text;
      copies(find(button, place), () => text ?? "");
    }
    if (!answer.failure) showDiagram(find(".picture", place), answer.diagram);
    return answer;
  }

  private async profile(place: HTMLElement, input: Input, term: number): Promise<void> {
    const table = find(".profile", place);
    table.textContent = "Counting…";
    const { profile, failure } = await this.profiler.ask({ kind: "profile", input, term });
    table.textContent = failure ? sentence(failure) : (profile ?? "");
  }
}
