import type { NodeDocument } from '../../client/index.js';
import { withWidth } from '../inspector/options.js';
import type { TableEditing } from '../results/Table.js';
import { questionSql } from '../results/table/question-sql.js';
import { sizeOf } from '../workspace/kinds.js';
import { useCanEdit, useWorkspace } from '../workspace/workspace.js';
import { ColumnMenu } from './ColumnMenu.js';
import { COLUMN_GAP } from './layout.js';
import { useStage } from './stage.js';
import { nameFrom } from './starters.js';

/** What the table of a node offers to an editor. Undefined for a viewer. */
export function useTableEditing(node: NodeDocument): TableEditing | undefined {
  const workspace = useWorkspace();
  const stage = useStage();
  if (!useCanEdit()) return undefined;
  return {
    columnMenu: (column) => <ColumnMenu node={node} column={column} />,
    async storeWidth(column, width) {
      await workspace.edits.update(node.id, { options: withWidth(node, column, width) });
      workspace.showNow();
    },
    keep(question, columns) {
      const code = questionSql(node.name, columns, question);
      const name = nameFrom(`${node.name} ${question.filters.length > 0 || question.search ? 'filtered' : 'sorted'}`);
      const beside = { x: node.x + sizeOf(node).width + COLUMN_GAP, y: node.y };
      const { display } = node.options ?? {};
      const { formats, widths } = Object(display);
      const options =
        formats || widths ? { display: { ...(formats && { formats }), ...(widths && { widths }) } } : null;
      stage.overlay.set(null);
      void stage.add({ kind: 'SQL', name, code, options }, beside);
    },
  };
}
