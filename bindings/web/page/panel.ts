// A part of the page that shows one term: the normal form, or a step. All text goes in as text.

import { Engine } from "./engine";
import type { Answer, Question } from "./messages";

/** A number with more digits is cut short. */
const MOST_DIGITS = 2000;

export function find<T extends HTMLElement = HTMLElement>(selector: string, within: ParentNode = document): T {
  const found = within.querySelector<T>(selector);
  if (!found) throw new Error(`the page has no ${selector}`);
  return found;
}

export function element(tag: string, textContent: string, className = ""): HTMLElement {
  return Object.assign(document.createElement(tag), { textContent, className });
}

function digits(number: string, most: number): string {
  return number.length > most ? `${number.slice(0, 12)}… (${number.length} digits)` : number;
}

function summary({ failure, number, truth, size = "", text }: Answer): string {
  if (failure) return `${failure.status === "diverges" ? "Proved" : "No result"}: ${failure.message}.`;
  const meanings = [number && `the number ${digits(number, MOST_DIGITS)}`, truth?.toString()].filter(Boolean);
  const meaning = meanings.length > 0 ? `It is ${meanings.join(", or ")}. ` : "";
  return `${meaning}It has ${digits(size, 20)} ${size === "1" ? "node" : "nodes"}${text ? "" : ", too many to show"}.`;
}

export class Panel {
  private readonly engine: Engine;

  constructor(
    private readonly root: HTMLElement,
    onAnswer: (answer: Answer) => void,
  ) {
    root.append(find<HTMLTemplateElement>("#panel").content.cloneNode(true));
    this.engine = new Engine(
      (steps) => this.showProgress(steps),
      (answer) => {
        this.show(answer);
        onAnswer(answer);
      },
    );
    find(".stop", root).onclick = () => this.engine.stop();
  }

  ask(question: Question): void {
    this.root.ariaBusy = "true";
    find(".steps", this.root).textContent = "Working…";
    this.engine.ask(question);
  }

  private showProgress(steps: number): void {
    if (steps > 0) find(".steps", this.root).textContent = `${steps.toLocaleString("en")} steps so far`;
  }

  private show(answer: Answer): void {
    const term = find(".term", this.root);
    const diagram = find<HTMLImageElement>(".diagram", this.root);
    this.root.ariaBusy = "false";
    find(".summary", this.root).textContent = summary(answer);
    term.replaceChildren(...(answer.text ?? []).map((piece, place) => (place === 1 ? element("mark", piece) : piece)));
    term.hidden = !answer.text;
    term.scrollTop = (term.querySelector("mark")?.offsetTop ?? 0) - term.clientHeight / 3;
    find("figure", this.root).hidden = !answer.diagram;
    if (answer.diagram) diagram.src = `data:image/svg+xml,${encodeURIComponent(answer.diagram)}`;
  }
}
