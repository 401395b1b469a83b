import { Database, KeyRound, Link2, LogOut, Monitor, Moon, Sun, Webhook } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { forgetLocalCopies } from '../../client/index.js';
import { signOut, useAccount } from '../account.js';
import { ApiKeysDialog } from '../integrations/ApiKeysDialog.js';
import { WebhooksDialog } from '../integrations/WebhooksDialog.js';
import { usePerson } from '../people.js';
import { navigate, useRoute } from '../route.js';
import { forgetSaved } from '../saved.js';
import { SourcesDialog } from '../sources/SourcesDialog.js';
import { useStore } from '../store.js';
import { theme } from '../theme.js';
import { Avatar } from '../ui/Avatar.js';
import { Button } from '../ui/Button.js';
import { Dialog } from '../ui/Dialog.js';
import { Form } from '../ui/Form.js';
import { Menu, MenuItem } from '../ui/Menu.js';
import { whenAllClosed } from '../workspace/workspace.js';
import { PersonalLink } from './PersonalLink.js';

const THEMES = [
  ['light', 'Light', Sun],
  ['dark', 'Dark', Moon],
  ['system', 'Match the system', Monitor],
] as const;

function SignOutDialog({ onClose }: { onClose(): void }) {
  const { userId, key } = useAccount();

  async function leave(forget: boolean) {
    signOut(userId);
    navigate('/');
    if (!forget) return;
    await whenAllClosed();
    forgetSaved(userId);
    await forgetLocalCopies(userId);
  }

  return (
    <Dialog title="Sign out" onClose={onClose}>
      <Form onSubmit={(field) => leave(field('forget') === 'on')}>
        <p className="muted">
          This browser keeps the canvases that you opened, and edits that have not been sent, for when you return.
        </p>
        {key && <PersonalLink personalKey={key} />}
        <label className="check">
          <input type="checkbox" name="forget" />
          Delete them from this browser
        </label>
        <div className="actions">
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" tone="primary" data-autofocus>
            Sign out
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}

export function AccountMenu(): ReactNode {
  const { userId, key, admin } = useAccount();
  const [managing, setManaging] = useState(false);
  const { name, detail } = usePerson(userId);
  const canvasId = useRoute().get('canvas');
  const [screen, setScreen] = useState<'keys' | 'webhooks' | 'link' | null>(null);
  const close = () => setScreen(null);
  const current = useStore(theme);
  const [leaving, setLeaving] = useState(false);
  return (
    <>
      <Menu
        trigger={(props) => (
          <Button tone="quiet" className="square" aria-label="Account" {...props}>
            <Avatar userId={userId} />
          </Button>
        )}
      >
        <p className="menu-heading">
          Signed in as {name}
          {detail && (
            <>
              <br />
              {detail}
            </>
          )}
        </p>
        {THEMES.map(([value, label, icon]) => (
          <MenuItem key={value} icon={icon} checked={value === current} onSelect={() => theme.set(value)}>
            {label}
          </MenuItem>
        ))}
        <hr />
        <MenuItem icon={KeyRound} onSelect={() => setScreen('keys')}>
          API keys
        </MenuItem>
        {canvasId && (
          <MenuItem icon={Webhook} onSelect={() => setScreen('webhooks')}>
            Webhooks
          </MenuItem>
        )}
        {key && (
          <MenuItem icon={Link2} onSelect={() => setScreen('link')}>
            Sign in elsewhere
          </MenuItem>
        )}
        {admin && (
          <MenuItem icon={Database} onSelect={() => setManaging(true)}>
            Data sources
          </MenuItem>
        )}
        <MenuItem icon={LogOut} onSelect={() => setLeaving(true)}>
          Sign out
        </MenuItem>
      </Menu>
      {managing && <SourcesDialog onClose={() => setManaging(false)} />}
      {screen === 'keys' && <ApiKeysDialog onClose={close} />}
      {screen === 'webhooks' && canvasId && <WebhooksDialog canvasId={canvasId} onClose={close} />}
      {screen === 'link' && key && (
        <Dialog title="Sign in elsewhere" onClose={close}>
          <PersonalLink personalKey={key} />
        </Dialog>
      )}
      {leaving && <SignOutDialog onClose={() => setLeaving(false)} />}
    </>
  );
}
