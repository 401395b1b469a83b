import type { ReactNode } from 'react';
import type { operations } from '../../client/index.js';
import { Button } from '../ui/Button.js';
import { Copyable } from '../ui/Copyable.js';

export type Created = operations.CreateLinkMutation['createLink'];

/** What is shown of a new link once, and never again. */
export function Secrets({ created, onDone }: { created: Created; onDone(): void }): ReactNode {
  const { link, secret, embedSecret } = created;
  // A proxy may have hidden from the server the address that this browser knows it by.
  const page = `${location.origin}/links/${link.id}`;
  const needsToken = link.embedInputs.length > 0;
  return (
    <div className="stack">
      <p>
        <b>{link.name}</b> is ready. Copy what you need now: it is not shown again.
      </p>
      {needsToken ? (
        <Copyable label="Page" hint="The frame's address. It opens with a token that your server signs." text={page} />
      ) : (
        <Copyable label="Address" hint="Anyone who has it can see the dashboard." text={`${page}#token=${secret}`} />
      )}
      {(needsToken || link.origins.length > 0) && (
        <>
          <Copyable label="Link id" hint="The claim millpondLink of each token." text={link.id} />
          <Copyable
            label="Embed secret"
            hint="Signs the tokens, with HS256. Keep it on your server."
            text={embedSecret}
          />
        </>
      )}
      <div className="actions">
        <Button tone="primary" autoFocus onClick={onDone}>
          Done
        </Button>
      </div>
    </div>
  );
}
