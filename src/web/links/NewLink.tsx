import { type ReactNode, useState } from 'react';
import { type InputValue, operations } from '../../client/index.js';
import { MillpondProvider } from '../../react/index.js';
import { useAccount } from '../account.js';
import { inReadingOrder, showsOnDashboard } from '../dashboard/shown.js';
import type { ShownNode } from '../results/control.js';
import { InputControl } from '../results/InputControl.js';
import { Button } from '../ui/Button.js';
import { ExpiryField, readExpiry } from '../ui/Expiry.js';
import { Field } from '../ui/Field.js';
import { Form } from '../ui/Form.js';
import { Loading, Unfetched } from '../ui/Notice.js';
import { useLoaded } from '../ui/use-loaded.js';
import { KindIcon } from '../workspace/kinds.js';
import { type Created, Secrets } from './Secrets.js';

const INPUT_USES = {
  listed: 'Guests may set it',
  locked: 'Locked',
  embed: 'Locked by the embed token',
  hidden: 'Hidden, and follows the canvas',
};
const LIFETIMES = { 'In a day': 1, 'In a week': 7, 'In 30 days': 30, 'In a year': 365 };

type Use = keyof typeof INPUT_USES;

interface Props {
  canvasId: string;
  onDone(): void;
}

interface Choosing extends Props {
  nodes: readonly ShownNode[];
  /** By node id. */
  results: ReadonlyMap<string, { readonly parents: readonly string[] }>;
  onCreated(created: Created): void;
}

function withAncestors(id: string, results: Choosing['results']): Set<string> {
  const found = new Set([id]);
  for (const each of found) for (const parent of results.get(each)?.parents ?? []) found.add(parent);
  return found;
}

function LinkForm({ canvasId, nodes, results, onCreated, onDone }: Choosing) {
  const { api } = useAccount();
  const [uses, setUses] = useState(() => {
    const shown = nodes.filter(showsOnDashboard({ results }));
    return new Map<string, Use>(shown.map(({ id }) => [id, 'listed']));
  });
  const [values, setValues] = useState(() => new Map<string, InputValue>(nodes.map(({ id, value }) => [id, value])));
  const setUse = (id: string, use: Use) => setUses(new Map(uses).set(id, use));
  const used = (use: Use) => nodes.filter(({ id }) => uses.get(id) === use);
  const locks = [...used('locked'), ...used('embed')];
  const inputs = nodes.filter(({ kind }) => kind === 'INPUT');

  function unheeded(id: string): string {
    if (locks.length === 0 || uses.get(id) !== 'listed') return '';
    const read = withAncestors(id, results);
    return locks.flatMap((lock) => (read.has(lock.id) ? [] : [lock.name])).join(', ');
  }

  async function create(field: (name: string) => string) {
    const input = {
      name: field('name'),
      nodeIds: used('listed').map(({ id }) => id),
      lockedInputs: Object.fromEntries(used('locked').map(({ id, name }) => [name, values.get(id) ?? null])),
      embedInputs: used('embed').map(({ name }) => name),
      origins: field('origins').match(/[^\s,]+/g),
      expiresAt: readExpiry(field),
    };
    onCreated((await api.request(operations.CreateLink, { canvasId, input })).createLink);
  }

  return (
    <Form onSubmit={create}>
      <Field label="Name" hint="Only owners see it.">
        {/* biome-ignore lint/a11y/noAutofocus: the form takes the place of the button that had the focus */}
        <input name="name" required autoFocus autoComplete="off" placeholder="Who it is for" />
      </Field>
      <fieldset className="link-nodes">
        <legend>Tiles</legend>
        {nodes
          .filter(({ kind }) => kind !== 'INPUT')
          .map(({ id, name, kind }) => (
            <div key={id} className="row">
              <label className="check grow">
                <input
                  type="checkbox"
                  aria-label={name}
                  checked={uses.get(id) === 'listed'}
                  onChange={(event) => setUse(id, event.target.checked ? 'listed' : 'hidden')}
                />
                <KindIcon kind={kind} />
                <span className="clip">{name}</span>
              </label>
              {unheeded(id) && <span className="badge">Not limited by {unheeded(id)}</span>}
            </div>
          ))}
      </fieldset>
      {inputs.length > 0 && (
        <fieldset className="link-nodes">
          <legend>Inputs</legend>
          {inputs.map((node) => (
            <div key={node.id} className="link-input">
              <span className="clip">{node.name}</span>
              <select
                aria-label={`Use of ${node.name}`}
                value={uses.get(node.id) ?? 'hidden'}
                onChange={(event) => setUse(node.id, event.target.value as Use)}
              >
                {Object.entries(INPUT_USES).map(([use, label]) => (
                  <option key={use} value={use}>
                    {label}
                  </option>
                ))}
              </select>
              {uses.get(node.id) === 'locked' && (
                <InputControl
                  node={{ ...node, options: { ...node.options, label: `Value of ${node.name}` } }}
                  source={{ api, canvasId }}
                  value={values.get(node.id) ?? null}
                  onChange={(value) => setValues((held) => new Map(held).set(node.id, value))}
                />
              )}
            </div>
          ))}
        </fieldset>
      )}
      <ExpiryField lifetimes={LIFETIMES} />
      <Field label="Sites that may embed it" hint="Separate them with spaces. With none, it opens only by itself.">
        <input name="origins" autoComplete="off" spellCheck={false} placeholder="https://app.example.com" />
      </Field>
      <div className="actions">
        <Button onClick={onDone}>Cancel</Button>
        <Button type="submit" tone="primary">
          Create link
        </Button>
      </div>
    </Form>
  );
}

export function NewLink(props: Props): ReactNode {
  const { canvasId, onDone } = props;
  const { api, token } = useAccount();
  const { data, error } = useLoaded(canvasId, () => api.request(operations.LinkableNodes, { canvasId }));
  const [created, setCreated] = useState<Created | null>(null);
  if (created) return <Secrets created={created} onDone={onDone} />;
  if (!data) return error ? <Unfetched error={error} /> : <Loading what="the nodes" />;

  const nodes = data.canvas?.nodes ?? [];
  const results = new Map(nodes.map(({ id, parents }) => [id, { parents: parents.map((parent) => parent.id) }]));
  return (
    <MillpondProvider url={location.origin} token={token}>
      <LinkForm
        {...props}
        nodes={inReadingOrder(nodes as readonly ShownNode[])}
        results={results}
        onCreated={setCreated}
      />
    </MillpondProvider>
  );
}
