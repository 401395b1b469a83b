import {
  Braces,
  ChartColumn,
  Copy,
  Download,
  Ellipsis,
  History,
  Inbox,
  Maximize2,
  PanelRight,
  Pencil,
  Sparkles,
  Table2,
  Trash2,
} from 'lucide-react';
import type { ReactNode } from 'react';
import { type DownloadFormat, type NodeDocument, operations } from '../../client/index.js';
import { DOWNLOADS, download } from '../results/download.js';
import { Button, IconButton } from '../ui/Button.js';
import { Menu, MenuItem } from '../ui/Menu.js';
import { showError } from '../ui/Toasts.js';
import { useLoaded } from '../ui/use-loaded.js';
import { makesTable } from '../workspace/kinds.js';
import { useCanEdit, useCanvas, useWorkspace } from '../workspace/workspace.js';
import { MOD } from './shortcuts.js';
import { useStage } from './stage.js';

interface NodeMenuProps {
  node: NodeDocument;
  onRename(): void;
}

function Items({ node, onRename }: NodeMenuProps) {
  const workspace = useWorkspace();
  const stage = useStage();
  const canEdit = useCanEdit();
  const hasRows = useCanvas((state) => Boolean(state.results.get(node.id)?.dataframe));
  const isDraftable = canEdit && ['SQL', 'PYTHON', 'CHART', 'TEXT'].includes(node.kind);
  const drafting = useLoaded(isDraftable ? 'drafting' : null, () =>
    workspace.live.api.request(operations.DraftingAvailable, {}),
  );

  return (
    <>
      <MenuItem icon={Maximize2} keys="E" onSelect={() => stage.overlay.set({ type: 'expand', nodeId: node.id })}>
        Expand
      </MenuItem>
      <MenuItem icon={PanelRight} onSelect={() => stage.inspect(node.id, 'details')}>
        Details
      </MenuItem>
      <MenuItem icon={History} onSelect={() => stage.inspect(node.id, 'history')}>
        History
      </MenuItem>
      {hasRows && <hr />}
      {hasRows &&
        Object.entries(DOWNLOADS).map(([format, label]) => (
          <MenuItem
            key={format}
            icon={Download}
            onSelect={() =>
              download(workspace.live.api, workspace.live.id, node, format as DownloadFormat).catch(showError)
            }
          >
            Download {label}
          </MenuItem>
        ))}
      {canEdit && (
        <>
          <hr />
          <MenuItem icon={Pencil} onSelect={onRename}>
            Rename
          </MenuItem>
          <MenuItem icon={Copy} keys={`${MOD} D`} onSelect={() => stage.duplicate(node)}>
            Duplicate
          </MenuItem>
          {hasRows && (
            <MenuItem icon={Inbox} onSelect={() => stage.copyIntoTable(node).catch(showError)}>
              Copy into a table
            </MenuItem>
          )}
          <MenuItem icon={Trash2} keys="Del" danger onSelect={() => workspace.edits.delete([node.id])}>
            Delete
          </MenuItem>
        </>
      )}
      {drafting.data?.draftingAvailable && (
        <MenuItem icon={Sparkles} onSelect={() => stage.overlay.set({ type: 'draft', nodeId: node.id })}>
          Write with a model
        </MenuItem>
      )}
    </>
  );
}

export function NodeMenu(props: NodeMenuProps): ReactNode {
  return (
    <Menu trigger={(trigger) => <IconButton icon={Ellipsis} label={`Actions for ${props.node.name}`} {...trigger} />}>
      <Items {...props} />
    </Menu>
  );
}

/** The ways to go on from a result, under the selected card. */
export function NextSteps({ node }: { node: NodeDocument }): ReactNode {
  const stage = useStage();
  const hasRows = useCanvas((state) => Boolean(state.results.get(node.id)?.dataframe));
  if (!makesTable(node.kind)) return null;
  return (
    <div className="next-steps floating nodrag nopan">
      <Button tone="quiet" icon={Table2} onClick={() => stage.addReader(node, 'SQL')}>
        Query this
      </Button>
      <Button tone="quiet" icon={ChartColumn} disabled={!hasRows} onClick={() => stage.addReader(node, 'CHART')}>
        Chart this
      </Button>
      <Button tone="quiet" icon={Braces} onClick={() => stage.addReader(node, 'PYTHON')}>
        Python
      </Button>
    </div>
  );
}
