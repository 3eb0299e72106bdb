// The panel that shows a derivation, a step at a time.

import type { Answer, Input, Line } from "./messages";
import { copies, element, find, Runner, sentence, showDiagram } from "./widgets";

/** The most steps that one jump to the end takes. */
const LONGEST_JUMP = 1000;

/** For each strategy, what it contracts, and what it calls a term at which it stops though a redex is left. */
const STRATEGIES: Record<string, [string, string?]> = {
  normal: ["The leftmost, outermost redex. It reaches a normal form whenever there is one."],
  applicative: ["The leftmost, innermost redex: a function and its argument are made normal before the call."],
  name: ["The redex at the head, and never one under a λ or in an argument.", "a weak head normal form"],
  value: ["The function, then the argument, then the call, and never under a λ.", "a weak normal form"],
  head: ["The redex at the head, under a λ too, and never one in an argument.", "a head normal form"],
  parallel: ["Every redex at once, so none is marked."],
};

function plain({ pieces }: Line): string {
  return pieces?.join("") ?? "(too long to show)";
}

function row(line: Line): HTMLElement {
  const [item, term] = [element("li", ""), element("span", line.pieces ? "" : plain(line), "line")];
  term.append(...(line.pieces ?? []).map((piece, place) => (place === 1 ? element("mark", piece) : piece)));
  item.append(term, element("span", line.rule ?? "", "rule"));
  return item;
}

function asText(lines: Line[]): string {
  return lines.map((line) => plain(line) + (line.rule ? `    -- ${line.rule}` : "")).join("\n");
}

function asLatex(lines: Line[]): string {
  const rows = lines.map(({ latex, latexRule }) =>
    latexRule ? `  \\to\\; & ${latex ?? "\\ldots"} && ${latexRule} \\\\` : `  & ${latex ?? "\\ldots"} \\\\`,
  );
  return ["\\begin{align*}", ...rows, "\\end{align*}"].join("\n");
}

export class Stepper {
  private readonly root = find("#stepper");
  private readonly list = find("#derivation");
  private readonly runner = new Runner(this.root, () => this.subject && this.begin(...this.subject));
  private subject: [Input, number] | undefined;
  /** The lines that are shown, the number of the last one wanted, and the answer that gave the last one shown. */
  private lines: Line[] = [];
  private wanted = 0;
  private latest: Answer<"steps"> = {};

  constructor() {
    const moves = {
      "#first": () => 0,
      "#back": () => Math.min(this.wanted, this.lines.length - 1) - 1,
      "#forward": () => this.wanted + 1,
      "#last": () => this.lines.length - 1 + LONGEST_JUMP,
    };
    for (const [button, target] of Object.entries(moves)) {
      // A button that is truly disabled would lose the keyboard's focus.
      find(button).onclick = () => find(button).ariaDisabled === "true" || void this.goTo(target());
    }
    copies(find("#copy-text"), () => asText(this.lines));
    copies(find("#copy-latex"), () => asLatex(this.lines));
  }

  /** Shows nothing, since the input has changed or has no term. */
  clear(): void {
    this.runner.engine.abandon();
    this.runner.isBusy = false;
    this.subject = undefined;
    this.lines = [];
    this.latest = {};
    this.show();
  }

  begin(input: Input, term: number): void {
    this.clear();
    this.subject = [input, term];
    find("#about-strategy").textContent = STRATEGIES[input.strategy]?.[0] ?? "";
    void this.goTo(0);
  }

  /** A move during a question only changes what is asked next, so that no held key can keep the worker from answering. */
  private async goTo(step: number): Promise<void> {
    this.wanted = Math.max(0, step);
    if (!this.subject || this.runner.engine.isBusy) return;
    const [input, term] = this.subject;
    this.runner.isBusy = true;
    for (let last = -1; last !== this.wanted; ) {
      last = this.wanted;
      const first = Math.min(this.lines.length, last);
      this.latest = await this.runner.engine.ask({ kind: "steps", input, term, first, last });
      const lines = this.latest.lines ?? [];
      if (lines.length > 0) this.lines = [...this.lines.slice(0, first), ...lines];
      if (this.latest.end || this.latest.failure || this.lines.length <= last) {
        last = this.wanted = this.lines.length - 1;
      }
      this.show();
    }
    this.runner.isBusy = false;
  }

  private show(): void {
    const { lines, list, latest } = this;
    while (list.children.length > lines.length) list.lastChild?.remove();
    list.append(...lines.slice(list.children.length).map(row));
    const next = list.querySelector<HTMLElement>("li:last-child mark");
    list.scrollTop = (next?.offsetTop ?? list.scrollHeight) - list.clientHeight * 0.7;
    find("#position").textContent = this.position();
    find("#first").ariaDisabled = find("#back").ariaDisabled = String(lines.length <= 1);
    const isOver = lines.length === 0 || Boolean(latest.end) || (latest.failure && latest.failure.status !== "stopped");
    find("#forward").ariaDisabled = find("#last").ariaDisabled = String(Boolean(isOver));
    if (lines.length > 0 && !latest.failure) showDiagram(find(".picture", this.root), latest.diagram);
    else find(".picture", this.root).replaceChildren();
  }

  private position(): string {
    const [line, step, { end, failure }] = [this.lines.at(-1), this.lines.length - 1, this.latest];
    const form = STRATEGIES[this.subject?.[0].strategy ?? ""]?.[1];
    const sentences = [
      line && (line.rule ? `Step ${step}, by ${line.rule}.` : "The start."),
      line && line.repeats !== null && `The same as step ${line.repeats}, so it goes round for ever.`,
      end === "normal" && "It is a normal form: no redex is left.",
      end === "stuck" && `It is ${form}, where this strategy stops, though a redex is left.`,
      failure && sentence(failure),
      !end && !failure && line?.pieces?.length === 3 && "The next redex is in the marked part.",
    ];
    return sentences.filter(Boolean).join(" ");
  }
}
