import type { ReactNode } from 'react';
import { AccountContext, signInState } from './account.js';
import { CanvasList } from './home/CanvasList.js';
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
  if (state === 'checking') return <Loading what="your account" />;
  if ('problem' in state) return <SignIn problem={state.problem} />;
  return (
    <AccountContext key={state.account.token} value={state.account}>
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
