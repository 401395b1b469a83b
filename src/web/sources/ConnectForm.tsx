import type { ComponentProps, ReactNode } from 'react';
import { operations } from '../../client/index.js';
import { useAccount } from '../account.js';
import { Button } from '../ui/Button.js';
import { Field } from '../ui/Field.js';
import { Form } from '../ui/Form.js';

export function FollowingBox(props: ComponentProps<'input'>): ReactNode {
  return (
    <div>
      <label className="check">
        <input type="checkbox" {...props} />
        Let nodes follow its tables
      </label>
      <small className="muted">
        Following makes a replication slot in a PostgreSQL database, which keeps its log until Millpond has read it.
      </small>
    </div>
  );
}

export function UrlField({ label }: { label: string }): ReactNode {
  return (
    <Field
      label={label}
      hint="PostgreSQL, MySQL, ClickHouse, or a folder of files over HTTP or S3. It is stored encrypted, and never shown again."
    >
      <input
        name="url"
        required
        autoComplete="off"
        spellCheck={false}
        placeholder="postgres://user:password@host/database"
      />
    </Field>
  );
}

/** Adds a source, for an administrator. */
export function ConnectForm({ onAdded }: { onAdded(id: string): unknown }): ReactNode {
  const { api } = useAccount();

  async function add(field: (name: string) => string) {
    const variables = { name: field('name'), url: field('url'), allowFollowing: field('allowFollowing') === 'on' };
    await onAdded((await api.request(operations.CreateDataSource, variables)).createDataSource.id);
  }

  return (
    <Form onSubmit={add}>
      <Field label="Name">
        <input name="name" required autoComplete="off" data-autofocus />
      </Field>
      <UrlField label="URL" />
      <FollowingBox name="allowFollowing" />
      <div className="actions">
        <Button type="submit" tone="primary">
          Connect
        </Button>
      </div>
    </Form>
  );
}
