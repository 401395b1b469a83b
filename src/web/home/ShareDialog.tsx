import { type ReactNode, useState } from 'react';
import { Links } from '../links/Links.js';
import { NewLink } from '../links/NewLink.js';
import { canvasHref, useRoute } from '../route.js';
import { Dialog } from '../ui/Dialog.js';
import { Field } from '../ui/Field.js';
import { People } from './People.js';

export function ShareDialog({ canvasId, onClose }: { canvasId: string; onClose(): void }): ReactNode {
  const [linking, setLinking] = useState(false);
  // From within the canvas, the address also holds the view and the private inputs.
  const href = useRoute().get('canvas') === canvasId ? `/${location.search}` : canvasHref(canvasId);

  if (linking) {
    return (
      <Dialog title="New link" className="sharing" onClose={onClose}>
        <NewLink canvasId={canvasId} onDone={() => setLinking(false)} />
      </Dialog>
    );
  }

  return (
    <Dialog title="Share" className="sharing" onClose={onClose}>
      <People canvasId={canvasId}>
        {(isOwner) => (
          <>
            <Field
              label="Link"
              hint="It opens for members only. Viewers can read everything and try inputs in private."
            >
              <input readOnly value={location.origin + href} onFocus={(event) => event.target.select()} />
            </Field>
            {isOwner && <Links canvasId={canvasId} onNew={() => setLinking(true)} />}
          </>
        )}
      </People>
    </Dialog>
  );
}
