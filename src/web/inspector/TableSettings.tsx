import { Copy, KeyRound } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type NodeDocument, operations } from '../../client/index.js';
import { Button } from '../ui/Button.js';
import { showError, showToast } from '../ui/Toasts.js';
import { useCanvas, useWorkspace } from '../workspace/workspace.js';
import { curlLine } from './curl-line.js';

/** How a program writes to the table. */
export function TableSettings({ node }: { node: NodeDocument }): ReactNode {
  const { live } = useWorkspace();
  const columns = useCanvas((state) => state.results.get(node.id)?.dataframe?.columns);
  const [secret, setSecret] = useState<string | null>(null);
  if (!columns) return null;
  const url = `${location.origin}/canvases/${encodeURIComponent(live.id)}/nodes/${encodeURIComponent(node.id)}/rows`;
  const line = curlLine(url, columns, secret);

  async function makeKey() {
    const variables = { name: `Writes to ${node.name}`.slice(0, 100), canvasId: live.id, nodeId: node.id };
    setSecret((await live.api.request(operations.CreateWritingKey, variables)).createApiKey.secret);
  }

  async function copy() {
    await navigator.clipboard.writeText(line);
    showToast({ message: 'Copied.' });
  }

  return (
    <div className="field">
      <span>Write a row</span>
      <pre className="command">{line}</pre>
      <div className="row">
        <Button icon={Copy} onClick={() => copy().catch(showError)}>
          Copy
        </Button>
        <Button icon={KeyRound} disabled={secret !== null} onClick={() => makeKey().catch(showError)}>
          Make a key
        </Button>
      </div>
      <small>
        {secret ? 'This key can only write to this table. It is shown only now.' : 'A key takes the place of $TOKEN.'}
      </small>
    </div>
  );
}
