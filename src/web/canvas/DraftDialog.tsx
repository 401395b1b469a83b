import { type ReactNode, useEffect, useRef, useState } from 'react';
import { type NodeDocument, operations } from '../../client/index.js';
import { NodePicker } from '../inspector/NodePicker.js';
import { Button } from '../ui/Button.js';
import { Dialog } from '../ui/Dialog.js';
import { Field } from '../ui/Field.js';
import { Form } from '../ui/Form.js';
import { useWorkspace } from '../workspace/workspace.js';

/** Asks the server's language model for a node's code. Nothing changes until the draft is accepted. */
export function DraftDialog({ node, onClose }: { node: NodeDocument; onClose(): void }): ReactNode {
  const { live, edits } = useWorkspace();
  const [parents, setParents] = useState(live.state.results.get(node.id)?.parents ?? []);
  const [prompt, setPrompt] = useState('');
  const [draft, setDraft] = useState({ code: '', done: false });
  const stop = useRef(() => {});
  useEffect(() => () => stop.current(), []);

  const write = () =>
    new Promise<void>((resolve, reject) => {
      setDraft({ code: '', done: false });
      stop.current = live.api.subscribe(
        operations.DraftNode,
        { canvasId: live.id, kind: node.kind, parents, prompt },
        {
          onData: ({ draftNode }) => setDraft(({ code }) => ({ code: code + draftNode, done: false })),
          onComplete() {
            setDraft(({ code }) => ({ code, done: true }));
            resolve();
          },
          onRefusal: reject,
          onInterrupt(cause) {
            stop.current();
            reject(cause instanceof Error ? cause : new Error('The connection broke before the draft was done.'));
          },
        },
      );
    });

  return (
    <Dialog title={`Write ${node.name} with a model`} onClose={onClose}>
      <Form onSubmit={write}>
        <Field label="What should it do?">
          <textarea
            required
            rows={3}
            data-autofocus
            value={prompt}
            onChange={(event) => setPrompt(event.target.value)}
          />
        </Field>
        <NodePicker
          label="Nodes to read"
          hint="Their descriptions, columns and first rows are sent to the model."
          exceptId={node.id}
          ids={parents}
          onChange={setParents}
        />
        {draft.code && <pre className="snippet">{draft.code}</pre>}
        <div className="actions">
          <Button type="submit" tone={draft.done ? 'plain' : 'primary'}>
            Write
          </Button>
          {draft.done && (
            <Button tone="primary" onClick={() => edits.update(node.id, { code: draft.code }).then(onClose)}>
              Use this code
            </Button>
          )}
        </div>
      </Form>
    </Dialog>
  );
}
