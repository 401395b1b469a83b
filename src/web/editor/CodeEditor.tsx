import {
  acceptCompletion,
  autocompletion,
  closeBrackets,
  closeBracketsKeymap,
  completionStatus,
} from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap, indentWithTab } from '@codemirror/commands';
import { json } from '@codemirror/lang-json';
import { markdownLanguage } from '@codemirror/lang-markdown';
import { python } from '@codemirror/lang-python';
import { sql } from '@codemirror/lang-sql';
import { bracketMatching, indentOnInput, indentUnit, syntaxHighlighting } from '@codemirror/language';
import { EditorState, type Extension, Prec } from '@codemirror/state';
import { EditorView, keymap, placeholder, tooltips, ViewPlugin } from '@codemirror/view';
import { classHighlighter, tagHighlighter, tags } from '@lezer/highlight';
import { type ReactNode, useEffect, useEffectEvent, useRef } from 'react';
import type { NodeDocument, NodeKind } from '../../client/index.js';
import { runNode } from '../workspace/runs.js';
import { useCanEdit, useWorkspace } from '../workspace/workspace.js';
import { completeNames } from './completion.js';
import { dialect } from './sql-dialect.js';
import { Typing } from './typing.js';

const sqlSupport = sql({ dialect });

const LANGUAGES: Partial<Record<NodeKind, [support: Extension, hint: string]>> = {
  SQL: [sqlSupport, 'select * from a_node where x > $an_input'],
  DATA: [sqlSupport, 'select * from a_table where x > $an_input'],
  TABLE: [sqlSupport, 'id BIGINT PRIMARY KEY, seen TIMESTAMPTZ, amount DECIMAL(12,2)'],
  PYTHON: [[python(), indentUnit.of('    ')], 'Nodes are variables. The last line is the result.'],
  CHART: [json(), 'Vega-Lite, with "data": {"name": "a_node"}'],
  TEXT: [[markdownLanguage, EditorView.lineWrapping], 'Markdown, with {{ an_input }} and {{ a_node.column }}'],
};

let tooltipLayer: HTMLElement | undefined;

/** Outside the canvas, which would clip and scale a list of completions. Nothing shows above a dialog but its own. */
function getTooltipParent(editor: HTMLElement): HTMLElement {
  tooltipLayer ??= document.body.appendChild(
    Object.assign(document.createElement('div'), { className: 'tooltip-layer' }),
  );
  return editor.closest('dialog') ?? tooltipLayer;
}

const BASICS: Extension = [
  history(),
  indentOnInput(),
  bracketMatching(),
  closeBrackets(),
  autocompletion({ icons: false }),
  syntaxHighlighting(classHighlighter),
  syntaxHighlighting(
    tagHighlighter([
      { tag: tags.special(tags.name), class: 'tok-input' },
      { tag: tags.standard(tags.name), class: 'tok-builtin' },
    ]),
  ),
  // Positions must match the stored code's, so a carriage return in it stays a character.
  EditorState.lineSeparator.of('\n'),
  EditorView.clipboardInputFilter.of((text) => text.replace(/\r\n?/g, '\n')),
  keymap.of([
    { key: 'Tab', run: acceptCompletion },
    indentWithTab,
    ...closeBracketsKeymap,
    ...defaultKeymap,
    ...historyKeymap,
  ]),
];

interface CodeEditorProps {
  node: Pick<NodeDocument, 'id' | 'kind' | 'name'>;
  /** Takes the caret when this becomes true. */
  focused?: boolean;
  onFocused?(): void;
}

export function CodeEditor({ node: { id, kind, name }, focused, onFocused }: CodeEditorProps): ReactNode {
  const workspace = useWorkspace();
  const canEdit = useCanEdit();
  const holder = useRef<HTMLDivElement>(null);
  const editor = useRef<EditorView>(null);
  const reportFocus = useEffectEvent(() => onFocused?.());

  useEffect(() => {
    const parent = holder.current;
    if (!parent) return;
    const { live } = workspace;
    const [language = [], hint = ''] = LANGUAGES[kind] ?? [];
    const typing = ViewPlugin.define((view) => new Typing(view, workspace, id, kind));
    const autocomplete = completeNames(workspace, id);

    function run(view: EditorView) {
      // In AUTO mode the edit itself starts the run.
      void view
        .plugin(typing)
        ?.commit()
        .then((edited) => (edited && live.state.canvas.refreshMode === 'AUTO') || runNode(live, id));
      return true;
    }
    function leave(view: EditorView) {
      if (completionStatus(view.state) === 'active') return false;
      parent?.closest<HTMLElement>('.react-flow__node')?.focus();
      return false;
    }

    const view = new EditorView({
      parent,
      doc: live.state.nodes.get(id)?.code ?? '',
      extensions: [
        canEdit ? keymap.of(['Mod-Enter', 'Shift-Enter'].map((key) => ({ key, run }))) : [],
        Prec.highest(keymap.of([{ key: 'Escape', run: leave }])),
        BASICS,
        language,
        typing,
        canEdit ? placeholder(hint) : EditorState.readOnly.of(true),
        EditorState.languageData.of(() => [{ autocomplete }]),
        tooltips({ parent: getTooltipParent(parent) }),
      ],
    });
    editor.current = view;
    return () => view.destroy();
  }, [workspace, id, kind, canEdit]);

  // Set from outside, so that a rename does not make a new editor.
  useEffect(() => editor.current?.contentDOM.setAttribute('aria-label', `Code of ${name}`));

  useEffect(() => {
    const view = editor.current;
    if (!focused || !view) return;
    view.dispatch({ selection: { anchor: view.state.doc.length } });
    view.focus();
    reportFocus();
  }, [focused]);

  return <div ref={holder} className="code nodrag nopan" />;
}
