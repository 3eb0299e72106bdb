// Joins the controls, the address and the two panels.

import { Editor } from "./editor";
import { Engine } from "./engine";
import { EXAMPLES } from "./examples";
import type { Input, Remark } from "./messages";
import { Results } from "./results";
import { Stepper } from "./stepper";
import { copies, element, find } from "./widgets";

/** The pause in typing after which the term is read. */
const PAUSE_MILLISECONDS = 200;

const menu = (id: string): HTMLSelectElement => find(`#${id}`);
const box = (id: string): HTMLInputElement => find(`#${id}`);
const MENUS = ["notation", "output", "strategy"];
const BOXES = ["prelude", "eta", "anyOrder", "unfold"];

const [reader, results, stepper] = [new Engine(), new Results(), new Stepper()];
const editor = new Editor(find("#editor"), readAddress(), onChange);
let pause: number | undefined;

function input(): Input {
  const choices = MENUS.map((id) => [id, menu(id).value]);
  const ticks = BOXES.map((id) => [id, box(id).checked]);
  return Object.fromEntries([["text", editor.text], ...choices, ...ticks]) as Input;
}

function link(): string {
  const fields = Object.entries(input()).map(([key, value]) => [key, String(value)]);
  return new URL(`#${new URLSearchParams(fields).toString()}`, location.href).href;
}

function writeAddress(): void {
  try {
    history.replaceState(null, "", link());
  } catch {
    // A browser limits how often the address may change. It is written again after the pause.
  }
}

/** Sets the controls from the address, and gives its text. A link with no output notation is from a page that showed names. */
function readAddress(): string {
  const fields = new URLSearchParams(location.hash.slice(1));
  if (fields.has("strategy") && !fields.has("output")) fields.set("output", "named");
  for (const id of MENUS) {
    menu(id).value = fields.get(id) ?? "";
    menu(id).selectedIndex = Math.max(0, menu(id).selectedIndex);
  }
  for (const id of BOXES) box(id).checked = fields.has(id) ? fields.get(id) === "true" : box(id).defaultChecked;
  return fields.get("text") ?? Object.values(EXAMPLES)[0] ?? "";
}

function showRemarks(remarks: Remark[]): void {
  editor.underline(remarks);
  const items = remarks.map((it) => element("li", `${it.line}:${it.column} ${it.severity}: ${it.message}`, it.severity));
  find("#remarks").replaceChildren(...items);
}

function onChange(): void {
  writeAddress();
  reader.abandon();
  results.wait();
  stepper.clear();
  clearTimeout(pause);
  pause = setTimeout(() => void refresh(), PAUSE_MILLISECONDS);
}

function step(): void {
  writeAddress();
  if (menu("which").length > 0) stepper.begin(input(), menu("which").selectedIndex);
}

async function refresh(): Promise<void> {
  clearTimeout(pause);
  writeAddress();
  menu("examples").value = Object.keys(EXAMPLES).find((name) => EXAMPLES[name] === editor.text) ?? "";
  const { remarks = [], lines = [], prelude = [] } = await reader.ask({ kind: "read", input: input() });
  showRemarks(remarks);
  find("#prelude-names").textContent = prelude.join(" ");
  menu("which").replaceChildren(...lines.slice(0, 100).map((line) => new Option(`line ${line}`)));
  menu("which").selectedIndex = menu("which").length - 1;
  find("#which-label").hidden = lines.length < 2;
  step();
  const doubt = remarks.some((it) => it.severity === "warning") ? " A warning under the text may be the cause." : "";
  await results.show(input(), lines, doubt);
}

menu("examples").append(...Object.keys(EXAMPLES).map((name) => new Option(name)));
menu("examples").onchange = () => {
  // The example gets an entry of its own, so that Back leads to what was typed.
  history.pushState(null, "", link());
  menu("notation").value = "auto";
  box("prelude").checked = true;
  editor.text = EXAMPLES[menu("examples").value] ?? "";
  void refresh();
};
for (const id of ["notation", "output", "prelude", "eta", "anyOrder"]) find(`#${id}`).onchange = refresh;
for (const id of ["strategy", "unfold", "which"]) find(`#${id}`).onchange = step;
copies(find("#copy"), link);
onpopstate = () => {
  editor.text = readAddress();
  void refresh();
};
void refresh();
