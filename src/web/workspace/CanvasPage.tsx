import { CloudOff, Lock } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { Refusal } from '../../client/index.js';
import { endSession, useAccount } from '../account.js';
import { CanvasView } from '../canvas/CanvasView.js';
import { Dashboard } from '../dashboard/Dashboard.js';
import { useRoute } from '../route.js';
import { Button } from '../ui/Button.js';
import { Link } from '../ui/Link.js';
import { Loading, Notice } from '../ui/Notice.js';
import { describeError } from '../ui/Toasts.js';
import { TopBar } from './TopBar.js';
import { useCanvas, useWorkspace, Workspace, WorkspaceContext } from './workspace.js';

function Unavailable({ error }: { error: unknown }) {
  const code = error instanceof Refusal ? error.code : null;
  useEffect(() => {
    if (code === 'UNAUTHENTICATED') endSession(describeError(error));
  }, [code, error]);

  return (
    <main className="page">
      <Notice icon={code ? Lock : CloudOff} title="This canvas cannot be opened">
        <p>{code === 'NOT_FOUND' ? 'It has been deleted, or it is not shared with you.' : describeError(error)}</p>
        <div className="row">
          <Link className="button plain" href="/">
            All canvases
          </Link>
          <Button onClick={() => location.reload()}>Try again</Button>
        </div>
      </Notice>
    </main>
  );
}

function OpenCanvas() {
  const view = useRoute().get('view') === 'dashboard' ? 'dashboard' : 'canvas';
  const title = useCanvas((state) => state.canvas.title);
  const refusal = useCanvas((state) => state.refusal);
  useEffect(() => {
    document.title = `${title} · Millpond`;
  }, [title]);

  const workspace = useWorkspace();
  useEffect(() => {
    const checkRole = () => workspace.checkRole();
    addEventListener('focus', checkRole);
    return () => removeEventListener('focus', checkRole);
  }, [workspace]);

  if (refusal) return <Unavailable error={refusal} />;
  return (
    <div className="page">
      <TopBar view={view} />
      {view === 'dashboard' ? <Dashboard /> : <CanvasView />}
    </div>
  );
}

export function CanvasPage({ canvasId }: { canvasId: string }): ReactNode {
  const account = useAccount();
  const [opened, setOpened] = useState<Workspace | { error: unknown } | null>(null);

  useEffect(() => {
    const opening = Workspace.open(account, canvasId);
    opening.then(setOpened, (error) => setOpened({ error }));
    return () => void opening.then((workspace) => workspace.close()).catch(() => {});
  }, [account, canvasId]);

  if (!opened) return <Loading what="the canvas" />;
  if ('error' in opened) return <Unavailable error={opened.error} />;
  return (
    <WorkspaceContext value={opened}>
      <OpenCanvas />
    </WorkspaceContext>
  );
}
