import { type ReactNode, useState } from 'react';
import { operations, Refusal } from '../../client/index.js';
import { useAccount } from '../account.js';
import { Dialog } from '../ui/Dialog.js';
import { Field } from '../ui/Field.js';
import { Form } from '../ui/Form.js';
import { Problem, useAttempt } from '../ui/Problem.js';
import { Time } from '../ui/Time.js';
import { useLoaded } from '../ui/use-loaded.js';
import { Checks, type Choice, CreateActions, EndButton, Intro, NewSecret, namesOf } from './parts.js';

type Webhook = operations.WebhooksQuery['webhooks'][number];

const EVENTS = [
  { id: 'ALERT', name: 'Alert: a node gets rows, or loses them all' },
  { id: 'NODE_CHANGED', name: 'A result changes' },
  { id: 'REFRESH_FAILED', name: 'A refresh fails' },
] as const;
const EVENT_NAMES = { ALERT: 'Alerts', NODE_CHANGED: 'Changes', REFRESH_FAILED: 'Failures' };

interface NewWebhookProps {
  canvasId: string;
  nodes: readonly Choice[];
  onDone(secret: string | null): void;
}

function NewWebhook({ canvasId, nodes, onDone }: NewWebhookProps) {
  const { api, admin } = useAccount();
  const [chosen, setChosen] = useState<string[]>(['REFRESH_FAILED']);
  const [nodeIds, setNodeIds] = useState<string[]>([]);
  const alerts = chosen.includes('ALERT');
  const ofNodes = alerts || chosen.includes('NODE_CHANGED');

  async function create(field: (name: string) => string) {
    if (alerts && nodeIds.length === 0) throw new Error('Choose the nodes that the alert watches.');
    const events = EVENTS.map(({ id }) => id).filter((id) => chosen.includes(id));
    const format = field('format') as Webhook['format'];
    const input = { url: field('url'), events, nodeIds: ofNodes ? nodeIds : [], format };
    const { secret } = (await api.request(operations.CreateWebhook, { canvasId, input })).createWebhook;
    // Slack checks no signature.
    onDone(format === 'SLACK' ? null : secret);
  }

  return (
    <Form onSubmit={create}>
      <Field label="URL" hint={admin ? undefined : 'Its host must be one that the operator has listed.'}>
        {/* biome-ignore lint/a11y/noAutofocus: the form takes the place of the button that had the focus */}
        <input name="url" type="url" required autoFocus autoComplete="off" placeholder="https://" />
      </Field>
      <Field label="Format">
        <select name="format">
          <option value="STANDARD">Signed JSON</option>
          <option value="SLACK">Slack message</option>
        </select>
      </Field>
      <Checks legend="Send when" choices={EVENTS} chosen={chosen} onChange={setChosen} />
      {ofNodes && (
        <Checks
          legend={alerts ? 'Nodes to watch' : 'Nodes to watch (none means all)'}
          choices={nodes}
          chosen={nodeIds}
          empty="This canvas has no nodes yet."
          onChange={setNodeIds}
        />
      )}
      <CreateActions onCancel={() => onDone(null)} />
    </Form>
  );
}

function Outcome({ webhook: { disabledAt, lastAttemptAt, lastError } }: { webhook: Webhook }) {
  if (disabledAt) return <small className="problem">Stopped: the receiver answered 410 Gone.</small>;
  if (!lastAttemptAt) return <small className="muted">Nothing sent yet</small>;
  return (
    <small className={lastError ? 'problem' : 'muted'}>
      {lastError ? 'Failed' : 'Delivered'} <Time at={lastAttemptAt} />
      {lastError && `: ${lastError}`}
    </small>
  );
}

function summarise({ events, nodeIds, format }: Webhook, nodes: readonly Choice[]): string {
  const parts = [
    events.map((event) => EVENT_NAMES[event]).join(', '),
    namesOf(nodeIds, nodes),
    format === 'SLACK' && 'Slack',
  ];
  return parts.filter(Boolean).join(' · ');
}

export function WebhooksDialog({ canvasId, onClose }: { canvasId: string; onClose(): void }): ReactNode {
  const { api } = useAccount();
  const { data, error, reload } = useLoaded(canvasId, () => api.request(operations.Webhooks, { canvasId }));
  const names = useLoaded(canvasId, () => api.request(operations.NodeNames, { canvasId }));
  const { failure, attempt } = useAttempt(reload);
  const [making, setMaking] = useState(false);
  const [secret, setSecret] = useState<string | null>(null);
  const nodes = names.data?.canvas?.nodes ?? [];

  function finish(made: string | null) {
    setSecret(made);
    setMaking(false);
    reload();
  }

  return (
    <Dialog title={making ? 'New webhook' : 'Webhooks'} className="sharing" onClose={onClose}>
      {error instanceof Refusal && error.code === 'FORBIDDEN' ? (
        <p className="muted">
          On this server only administrators manage webhooks. Its operator can open them to owners, by listing hosts in{' '}
          <code>MILLPOND_WEBHOOK_HOSTS</code>.
        </p>
      ) : making ? (
        <NewWebhook canvasId={canvasId} nodes={nodes} onDone={finish} />
      ) : (
        <>
          <Intro action="New webhook" onNew={() => setMaking(true)}>
            A webhook posts this canvas’s alerts, changes and failures to a URL.
          </Intro>
          {secret && <NewSecret secret={secret} use="The receiver verifies messages with it." />}
          <Problem error={failure ?? error} />
          <ul className="links" aria-label="Webhooks">
            {data?.webhooks.length === 0 && <li className="muted">There are no webhooks.</li>}
            {data?.webhooks.map((webhook) => (
              <li key={webhook.id}>
                <div className="grow">
                  <div className="clip">{webhook.url}</div>
                  <small className="muted">{summarise(webhook, nodes)}</small>
                  <Outcome webhook={webhook} />
                </div>
                <EndButton
                  verb="Delete"
                  name={webhook.url}
                  onEnd={() => attempt(api.request(operations.DeleteWebhook, { id: webhook.id }))}
                />
              </li>
            ))}
          </ul>
        </>
      )}
    </Dialog>
  );
}
