// The box for the term.

import { defaultKeymap, history, historyKeymap, insertNewline } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";

import type { Remark } from "./messages";

export class Editor {
  private readonly view: EditorView;

  /** The first text is no edit, so it cannot be undone. */
  constructor(parent: HTMLElement, doc: string, onChange: () => void) {
    const extensions = [
      history(),
      lineNumbers(),
      bracketMatching(),
      placeholder("(\\x. x x) (\\y. y)"),
      // An indented line continues the term above, so a new line starts at the margin.
      keymap.of([{ key: "Enter", run: insertNewline }, ...defaultKeymap, ...historyKeymap]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-labelledby": "term-heading" }),
      EditorView.updateListener.of((update) => update.docChanged && onChange()),
    ];
    this.view = new EditorView({ parent, doc, extensions });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  set text(insert: string) {
    this.view.dispatch({ changes: { from: 0, to: this.view.state.doc.length, insert } });
  }

  underline(remarks: Remark[]): void {
    const { state } = this.view;
    const place = ({ severity, message, line, column, length }: Remark) => {
      const { from, text } = state.doc.line(Math.min(line, state.doc.lines));
      const after = (characters: number): number => from + [...text].slice(0, characters).join("").length;
      return { severity, message, from: after(column - 1), to: after(column - 1 + length) };
    };
    this.view.dispatch(setDiagnostics(state, remarks.map(place)));
  }
}
