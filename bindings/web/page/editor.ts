// The box for the term.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";

import type { Remark } from "./messages";

export class Editor {
  private readonly view: EditorView;

  constructor(parent: HTMLElement, onChange: () => void) {
    const extensions = [
      history(),
      lineNumbers(),
      bracketMatching(),
      placeholder("(\\x. x x) (\\y. y)"),
      keymap.of([...defaultKeymap, ...historyKeymap]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-labelledby": "term-heading" }),
      EditorView.updateListener.of((update) => update.docChanged && onChange()),
    ];
    this.view = new EditorView({ parent, extensions });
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
