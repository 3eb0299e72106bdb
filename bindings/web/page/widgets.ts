// The parts that both panels have. All text goes in as text.

import { Engine } from "./engine";
import type { Failure } from "./messages";

/** How long work goes on before it shows, so that a quick answer does not flicker. */
const QUIET_MILLISECONDS = 200;
/** How long a button says that it has copied. */
const COPIED_MILLISECONDS = 1500;
/** The least and the most pixels for a line of a diagram that has not been zoomed. */
const THINNEST = 1;
const THICKEST = 6;

export function find<T extends HTMLElement = HTMLElement>(selector: string, within: ParentNode = document): T {
  const found = within.querySelector<T>(selector);
  if (!found) throw new Error(`the page has no ${selector}`);
  return found;
}

export function element(tag: string, textContent: string, className = ""): HTMLElement {
  return Object.assign(document.createElement(tag), { textContent, className });
}

export function instance(template: string): HTMLElement {
  return find("*", find<HTMLTemplateElement>(template).content).cloneNode(true) as HTMLElement;
}

export function sentence({ status, message }: Failure): string {
  return `${status === "diverges" ? "Proved" : "No result"}: ${message}.`;
}

/** Makes a button copy some text, and say for a moment whether it could. */
export function copies(button: HTMLElement, text: () => string): void {
  const label = button.textContent;
  button.onclick = async () => {
    try {
      await navigator.clipboard.writeText(text());
      button.textContent = "Copied";
    } catch {
      button.textContent = "Not allowed to copy";
    }
    setTimeout(() => (button.textContent = label), COPIED_MILLISECONDS);
  };
}

/** A panel's engine, its progress, and one button that stops it or runs it again. The button stays, and so keeps the focus. */
export class Runner {
  readonly engine = new Engine((steps) => steps > 0 && this.say(`${steps.toLocaleString("en")} steps so far`));
  private timer: number | undefined;

  constructor(
    private readonly root: HTMLElement,
    run: () => void,
  ) {
    find(".run", root).onclick = () => (this.engine.isBusy ? this.engine.stop() : run());
  }

  set isBusy(isBusy: boolean) {
    clearTimeout(this.timer);
    this.root.ariaBusy = String(isBusy);
    if (isBusy) this.timer = setTimeout(() => this.say("Working…"), QUIET_MILLISECONDS);
    else this.say("");
  }

  private say(progress: string): void {
    clearTimeout(this.timer);
    find(".steps", this.root).textContent = progress;
    find(".run", this.root).textContent = progress ? "Stop" : "Run again";
  }
}

/** Shows a Tromp diagram in a box that scrolls, or says why there is none. */
export function showDiagram(place: HTMLElement, svg: string | null | undefined): void {
  if (!svg) return place.replaceChildren(element("p", "It has over 10,000 nodes, too many to draw.", "hint"));
  const figure = instance("#figure");
  place.replaceChildren(figure);
  const [image, zoom, frame] = [find<HTMLImageElement>("img", figure), find<HTMLInputElement>("input", figure), find(".frame", figure)];
  const [width = 1, height = 1] = /viewBox="\S+ \S+ (\d+) (\d+)"/.exec(svg)?.slice(1).map(Number) ?? [];
  const fitting = Math.min(frame.clientWidth / width, parseFloat(getComputedStyle(frame).maxHeight) / height) * 0.98;
  const scale = Math.min(Math.max(fitting, THINNEST), THICKEST);
  zoom.oninput = () => (image.style.width = `${width * scale * 2 ** zoom.valueAsNumber}px`);
  image.style.width = `${width * scale}px`;
  image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
}
