// Joins the controls, the link and the two panels.

import { Editor } from "./editor";
import { EXAMPLES } from "./examples";
import type { Answer, Input } from "./messages";
import { element, find, Panel } from "./panel";

/** The pause in typing after which the term is read. */
const PAUSE_MILLISECONDS = 200;

const examples = find<HTMLSelectElement>("#examples");
const menus = { notation: find<HTMLSelectElement>("#notation"), strategy: find<HTMLSelectElement>("#strategy") };
const boxes = { prelude: find<HTMLInputElement>("#prelude"), eta: find<HTMLInputElement>("#eta") };
const buttons = { first: find("#first"), back: find("#back"), forward: find("#forward"), copy: find("#copy") };

let pause: number | undefined;
let step = 0;
let isLastStep = true;

const editor = new Editor(find("#editor"), () => {
  clearTimeout(pause);
  pause = setTimeout(refresh, PAUSE_MILLISECONDS);
});
const result = new Panel(find("#result"), showRemarks);
const stepper = new Panel(find("#stepper"), showStep);

function input(): Input {
  const [notation, strategy] = [menus.notation.value, menus.strategy.value];
  return { text: editor.text, notation, strategy, prelude: boxes.prelude.checked, eta: boxes.eta.checked };
}

function showRemarks({ remarks }: Answer): void {
  editor.underline(remarks);
  const items = remarks.map((it) => element("li", `${it.line}:${it.column} ${it.severity}: ${it.message}`, it.severity));
  find("#remarks").replaceChildren(...items);
}

function showStep({ step: shown }: Answer): void {
  step = shown?.number ?? step;
  isLastStep = shown?.isLast ?? true;
  const sentences = shown && [
    shown.rule ? `Step ${step}, by ${shown.rule}.` : "The start.",
    shown.repeats !== null && `The same as step ${shown.repeats}, so it goes round for ever.`,
    isLastStep && "This strategy has no further step.",
    !isLastStep && (menus.strategy.value === "parallel" ? "All redexes are next." : "The marked redex is next."),
  ];
  find("#position").textContent = sentences?.filter(Boolean).join(" ") ?? "";
  // A button that is truly disabled would lose the keyboard's focus.
  buttons.first.ariaDisabled = buttons.back.ariaDisabled = String(step === 0);
  buttons.forward.ariaDisabled = String(isLastStep);
}

function goTo(number: number): void {
  step = Math.max(0, number);
  stepper.ask({ input: input(), step });
}

function writeLink(): void {
  const fields = Object.entries(input()).map(([key, value]) => [key, String(value)]);
  history.replaceState(null, "", `#${new URLSearchParams(fields).toString()}`);
  buttons.copy.textContent = "Copy link";
}

function refresh(): void {
  clearTimeout(pause);
  examples.value = Object.keys(EXAMPLES).find((name) => EXAMPLES[name] === editor.text) ?? "";
  result.ask({ input: input() });
  goTo(0);
  writeLink();
}

function readLink(): void {
  const fields = new URLSearchParams(location.hash.slice(1));
  for (const [key, menu] of Object.entries(menus)) {
    menu.value = fields.get(key) ?? "";
    menu.selectedIndex = Math.max(0, menu.selectedIndex);
  }
  for (const [key, box] of Object.entries(boxes)) {
    box.checked = fields.has(key) ? fields.get(key) === "true" : box.defaultChecked;
  }
  editor.text = fields.get("text") ?? Object.values(EXAMPLES)[0] ?? "";
  refresh();
}

async function copyLink(): Promise<void> {
  try {
    await navigator.clipboard.writeText(location.href);
    buttons.copy.textContent = "Copied";
  } catch {
    buttons.copy.textContent = "The link is in the address bar";
  }
}

examples.append(...Object.keys(EXAMPLES).map((name) => new Option(name)));
examples.onchange = () => {
  editor.text = EXAMPLES[examples.value] ?? "";
  [menus.notation.value, boxes.prelude.checked] = ["auto", true];
  refresh();
};
menus.notation.onchange = boxes.prelude.onchange = boxes.eta.onchange = refresh;
menus.strategy.onchange = () => {
  goTo(0);
  writeLink();
};
buttons.first.onclick = () => goTo(0);
buttons.back.onclick = () => goTo(step - 1);
buttons.forward.onclick = () => isLastStep || goTo(step + 1);
buttons.copy.onclick = copyLink;
onhashchange = readLink;
readLink();
