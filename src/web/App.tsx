import type { ReactNode } from 'react';
import { AccountContext, getAccount, invitation, signInState } from './account.js';
import { CanvasList } from './home/CanvasList.js';
import { Invitation } from './home/Invitation.js';
import { SignIn } from './home/SignIn.js';
import { useRoute } from './route.js';
import { useStore } from './store.js';
import { Boundary } from './ui/Boundary.js';
import { Loading } from './ui/Notice.js';
import { Toasts } from './ui/Toasts.js';
import { CanvasPage } from './workspace/CanvasPage.js';

function Screen() {
  const state = useStore(signInState);
  const canvasId = useRoute().get('canvas');
  const secret = useStore(invitation);
  if (secret) return <Invitation key={secret} secret={secret} account={getAccount()} />;
  if (state === 'checking') return <Loading what="your account" />;
  if ('problem' in state) return <SignIn problem={state.problem} />;
  return (
    <AccountContext key={state.account.serial} value={state.account}>
      {canvasId ? <CanvasPage key={canvasId} canvasId={canvasId} /> : <CanvasList />}
    </AccountContext>
  );
}

export function App(): ReactNode {
  return (
    <Boundary>
      <Screen />
      <Toasts />
    </Boundary>
  );
}
