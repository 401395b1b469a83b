import { type ReactNode, useState } from 'react';
import { operations } from '../../client/index.js';
import { Button } from '../ui/Button.js';
import { Dialog } from '../ui/Dialog.js';
import { Loading, Unfetched } from '../ui/Notice.js';
import { useLoaded } from '../ui/use-loaded.js';
import { useWorkspace } from '../workspace/workspace.js';

const MOST_LISTED = 200;

interface TablesProps {
  source: { readonly id: string; readonly name: string; readonly dialect: string };
  /** Gets the code that reads the whole of a table. */
  onChoose(code: string): void;
  onClose(): void;
}

/** Every name is quoted, since any may be a keyword. What has no schema is a file, which is read by its name. */
function readingOf(dialect: string, { schema, name }: { schema: string; name: string }): string {
  const mark = dialect === 'POSTGRESQL' ? '"' : '`';
  const quoted = [schema, name].map((part) => mark + part.replaceAll(mark, mark + mark) + mark);
  return schema ? `select * from ${quoted.join('.')}` : name;
}

export function TablesDialog({ source, onChoose, onClose }: TablesProps): ReactNode {
  const { live } = useWorkspace();
  const [search, setSearch] = useState('');
  const { data, error } = useLoaded(source.id, (signal) =>
    live.api.request(operations.DataSourceTables, { canvasId: live.id, id: source.id }, { signal }),
  );
  const matches = (text: string) => text.toLowerCase().includes(search.trim().toLowerCase());
  const tables = data?.dataSourceTables.filter(
    ({ schema, name, columns }) => matches(`${schema}.${name}`) || columns.some((column) => matches(column.name)),
  );

  return (
    <Dialog title={`Tables of ${source.name}`} className="sources" onClose={onClose}>
      <input
        type="search"
        aria-label="Find a table or a column"
        placeholder="Find a table or a column"
        data-autofocus
        value={search}
        onChange={({ target }) => setSearch(target.value)}
      />
      {!tables && (error ? <Unfetched error={error} /> : <Loading what="the tables" />)}
      {tables?.length === 0 && <p className="muted">{search ? 'Nothing matches.' : 'It lists no tables.'}</p>}
      <ul aria-label="Tables">
        {tables?.slice(0, MOST_LISTED).map((table) => (
          <li key={JSON.stringify([table.schema, table.name])} className="source-table">
            <details className="grow">
              <summary className="clip">
                {table.schema && <span className="muted">{table.schema}.</span>}
                {table.name}
              </summary>
              {table.columns.map(({ name, type }) => (
                <p key={name}>
                  {name} <span className="muted">{type}</span>
                </p>
              ))}
            </details>
            <Button aria-label={`Query ${table.name}`} onClick={() => onChoose(readingOf(source.dialect, table))}>
              Query
            </Button>
          </li>
        ))}
      </ul>
      {tables && tables.length > MOST_LISTED && (
        <p className="muted">Search to see the other {tables.length - MOST_LISTED}.</p>
      )}
    </Dialog>
  );
}
