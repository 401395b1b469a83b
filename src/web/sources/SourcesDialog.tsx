import { ChevronDown, ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { operations } from '../../client/index.js';
import { useAccount } from '../account.js';
import { Button } from '../ui/Button.js';
import { Dialog } from '../ui/Dialog.js';
import { Field } from '../ui/Field.js';
import { Form } from '../ui/Form.js';
import { describeError } from '../ui/Toasts.js';
import { useLoaded } from '../ui/use-loaded.js';
import { ConnectForm, FollowingBox, UrlField } from './ConnectForm.js';
import { Grants } from './Grants.js';

interface Source {
  readonly id: string;
  readonly name: string;
  readonly dialect: string;
  readonly allowFollowing: boolean;
  readonly canvasIds: readonly string[];
}

interface Site {
  readonly problem: string | null;
  readonly slots: readonly { name: string; own: boolean; retainedBytes: number; bounded: boolean }[];
}

type Header = { name: string; value: string };

function readHeaders(text: string): Header[] {
  return text
    .split('\n')
    .filter((line) => line.trim())
    .map((line) => {
      const [name = '', ...value] = line.split(':');
      if (value.length === 0) throw new Error('Write each header on a line of its own, as Name: value.');
      return { name: name.trim(), value: value.join(':').trim() };
    });
}

function Slots({ site: { slots, problem } }: { site: Site }) {
  return (
    <>
      {problem && <p className="problem">{problem}</p>}
      {slots.map(({ name, own, retainedBytes, bounded }) => (
        <p key={name} className={bounded ? 'muted' : 'caution'}>
          The slot {name}
          {own ? '' : ', made by another installation,'} keeps {Math.ceil(retainedBytes / 2 ** 20)} MB of log.
          {!bounded &&
            ' Set max_slot_wal_keep_size in that database, so that its disk cannot fill while Millpond is down.'}
        </p>
      ))}
    </>
  );
}

function Details({ source, onChange }: { source: Source; onChange(): void }) {
  const { api } = useAccount();
  const { id, name } = source;
  const [failure, setFailure] = useState<unknown>(null);
  const [removing, setRemoving] = useState(false);
  const update = (input: { url?: string; allowFollowing?: boolean; headers?: Header[] }) =>
    api.request(operations.UpdateDataSource, { id, input }).then(onChange);

  return (
    <>
      {failure != null && <p className="problem">{describeError(failure)}</p>}
      <Grants dataSourceId={id} canvasIds={source.canvasIds} onChange={onChange} />
      {source.dialect === 'POSTGRESQL' && (
        <FollowingBox
          checked={source.allowFollowing}
          onChange={({ target }) => update({ allowFollowing: target.checked }).catch(setFailure)}
        />
      )}
      {source.dialect === 'FILES' && (
        <Form onSubmit={(field) => update({ headers: readHeaders(field('headers')) })}>
          <Field label="Secret headers" hint="They replace all that it has, and are never shown again.">
            <textarea name="headers" rows={2} spellCheck={false} placeholder="Authorization: Bearer …" />
          </Field>
          <div className="actions">
            <Button type="submit">Set the headers</Button>
          </div>
        </Form>
      )}
      <Form onSubmit={(field) => update({ url: field('url') })}>
        <UrlField label="New URL" />
        <div className="actions">
          {removing ? (
            <Button
              tone="danger"
              onClick={() => api.request(operations.DeleteDataSource, { id }).then(onChange, setFailure)}
            >
              Remove {name}, and fail its nodes
            </Button>
          ) : (
            <Button onClick={() => setRemoving(true)}>Remove…</Button>
          )}
          <Button type="submit">Change the URL</Button>
        </div>
      </Form>
    </>
  );
}

function SourceItem(props: { source: Source; sites: readonly Site[]; isNew: boolean; onChange(): void }) {
  const { source, sites, isNew, onChange } = props;
  const { api } = useAccount();
  const [open, setOpen] = useState(isNew);
  const [tests, setTests] = useState(Number(isNew));
  const test = useLoaded(tests > 0 ? String(tests) : null, () =>
    api.request(operations.TestDataSource, { id: source.id }),
  );
  const outcome = test.error ? { ok: false, message: describeError(test.error) } : test.data?.testDataSource;

  return (
    <li className="stack" aria-label={source.name}>
      <div className="row">
        <Button
          tone="quiet"
          icon={open ? ChevronDown : ChevronRight}
          aria-expanded={open}
          onClick={() => setOpen(!open)}
        >
          {source.name}
        </Button>
        <span className="grow muted clip">
          {source.canvasIds.length === 1 ? '1 canvas' : `${source.canvasIds.length} canvases`}
        </span>
        <Button disabled={test.loading} onClick={() => setTests(tests + 1)}>
          {test.loading ? 'Testing…' : 'Test'}
        </Button>
      </div>
      {outcome && !test.loading && (
        <p className={outcome.ok ? 'muted' : 'problem'} role="status">
          {outcome.ok ? `It works. ${outcome.message}` : outcome.message}
        </p>
      )}
      {sites.map((site, at) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: it has no state
        <Slots key={at} site={site} />
      ))}
      {open && <Details source={source} onChange={onChange} />}
    </li>
  );
}

/** For administrators: every source, with its grants and its slots. */
export function SourcesDialog({ onClose }: { onClose(): void }): ReactNode {
  const { api } = useAccount();
  const [adding, setAdding] = useState(false);
  const [added, setAdded] = useState('');
  const { data, error, reload } = useLoaded('sources', async () => ({
    ...(await api.request(operations.DataSources, {})),
    ...(await api.request(operations.ReplicationSites, {})),
  }));
  const { dataSources = [], replicationSites = [] } = data ?? {};

  function onAdded(id: string) {
    setAdded(id);
    setAdding(false);
    reload();
  }

  return (
    <Dialog title="Data sources" className="sources" onClose={onClose}>
      {error != null && <p className="problem">{describeError(error)}</p>}
      {data && dataSources.length === 0 && !adding && <p className="muted">No database has been connected yet.</p>}
      <ul aria-label="Data sources">
        {dataSources.map((source) => (
          <SourceItem
            key={source.id}
            source={source}
            sites={replicationSites.filter(({ dataSourceId }) => dataSourceId === source.id)}
            isNew={source.id === added}
            onChange={reload}
          />
        ))}
        {replicationSites
          .filter(({ dataSourceId }) => !dataSources.some(({ id }) => id === dataSourceId))
          .map((site) => (
            <li key={site.id} className="stack">
              <p>{site.dataSourceName} was removed, and its slot has yet to be dropped.</p>
              <Slots site={site} />
            </li>
          ))}
      </ul>
      {adding ? (
        <ConnectForm onAdded={onAdded} />
      ) : (
        <div className="actions">
          <Button tone="primary" onClick={() => setAdding(true)}>
            Add a source
          </Button>
        </div>
      )}
    </Dialog>
  );
}
