import { Ellipsis, Pencil, Plus, Trash2, Users, Workflow } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { operations, Refusal } from '../../client/index.js';
import { endSession, useAccount } from '../account.js';
import { canvasHref, navigate } from '../route.js';
import { getSaved, save, userKey } from '../saved.js';
import { Avatar } from '../ui/Avatar.js';
import { Button, IconButton } from '../ui/Button.js';
import { Dialog } from '../ui/Dialog.js';
import { Field } from '../ui/Field.js';
import { Form } from '../ui/Form.js';
import { Link } from '../ui/Link.js';
import { Menu, MenuItem } from '../ui/Menu.js';
import { Loading, Notice } from '../ui/Notice.js';
import { Time } from '../ui/Time.js';
import { describeError } from '../ui/Toasts.js';
import { usePages } from '../ui/use-loaded.js';
import { AccountMenu } from './AccountMenu.js';
import { ROLE_LABELS } from './roles.js';
import { ShareDialog } from './ShareDialog.js';

type Listed = operations.CanvasesQuery['canvases']['edges'][number]['node'];
type Task = { type: 'create' } | { type: 'rename' | 'share' | 'delete'; canvas: Listed };

const MOST_AVATARS = 4;

function Row({ canvas, onTask }: { canvas: Listed; onTask(task: Task): void }) {
  return (
    <li>
      <Workflow aria-hidden />
      <Link className="clip" href={canvasHref(canvas.id, canvas.role === 'VIEWER' ? 'dashboard' : 'canvas')}>
        {canvas.title}
      </Link>
      <span className="avatars">
        {canvas.members.slice(0, MOST_AVATARS).map(({ userId }) => (
          <Avatar key={userId} userId={userId} />
        ))}
      </span>
      <span className="muted">{canvas.role && ROLE_LABELS[canvas.role]}</span>
      <span className="muted">
        <Time at={canvas.updatedAt} />
      </span>
      <Menu trigger={(props) => <IconButton icon={Ellipsis} label={`Actions for ${canvas.title}`} {...props} />}>
        {canvas.role !== 'VIEWER' && (
          <MenuItem icon={Pencil} onSelect={() => onTask({ type: 'rename', canvas })}>
            Rename
          </MenuItem>
        )}
        <MenuItem icon={Users} onSelect={() => onTask({ type: 'share', canvas })}>
          Share
        </MenuItem>
        {canvas.role === 'OWNER' && (
          <MenuItem icon={Trash2} danger onSelect={() => onTask({ type: 'delete', canvas })}>
            Delete
          </MenuItem>
        )}
      </Menu>
    </li>
  );
}

function TaskDialog({ task, onClose }: { task: Task; onClose(): void }) {
  const { api } = useAccount();
  if (task.type === 'share') return <ShareDialog canvasId={task.canvas.id} onClose={onClose} />;
  const verb = { create: 'Create', rename: 'Rename', delete: 'Delete' }[task.type];

  async function submit(title: string) {
    if (task.type === 'create') {
      const { createCanvas } = await api.request(operations.CreateCanvas, { title });
      return navigate(canvasHref(createCanvas.id));
    }
    const canvasId = task.canvas.id;
    if (task.type === 'rename') await api.request(operations.RenameCanvas, { canvasId, title });
    else await api.request(operations.DeleteCanvas, { canvasId });
    onClose();
  }

  return (
    <Dialog title={`${verb} a canvas`} onClose={onClose}>
      <Form onSubmit={(field) => submit(field('title'))}>
        {task.type === 'delete' ? (
          <p>“{task.canvas.title}” and its history will be deleted for everyone. This cannot be undone.</p>
        ) : (
          <Field label="Title">
            <input
              name="title"
              required
              autoComplete="off"
              data-autofocus
              defaultValue={'canvas' in task ? task.canvas.title : ''}
            />
          </Field>
        )}
        <div className="actions">
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" tone={task.type === 'delete' ? 'danger' : 'primary'}>
            {verb}
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}

export function CanvasList(): ReactNode {
  const { api, userId } = useAccount();
  const [task, setTask] = useState<Task | null>(null);
  const { data, error, reload, showMore } = usePages(
    userId,
    async (after) => (await api.request(operations.Canvases, { after })).canvases,
  );
  const savedAs = userKey(userId, 'canvases');
  const canvases = data ?? (error ? getSaved<Listed[]>(savedAs) : null);

  useEffect(() => {
    document.title = 'Millpond';
    if (data) save(savedAs, data);
    if (error instanceof Refusal && error.code === 'UNAUTHENTICATED') endSession(error.message);
  }, [data, error, savedAs]);

  function closeTask() {
    setTask(null);
    reload();
  }

  return (
    <div className="page">
      <header className="top-bar">
        <span className="logo" />
        <strong className="grow">Millpond</strong>
        <AccountMenu />
      </header>
      <main className="scroll">
        <div className="home stack">
          <div className="row">
            <h1 className="grow">Canvases</h1>
            <Button tone="primary" icon={Plus} onClick={() => setTask({ type: 'create' })}>
              New canvas
            </Button>
          </div>
          {error != null && <p className="caution">{describeError(error)}</p>}
          {!canvases && !error && <Loading what="canvases" />}
          {canvases?.length === 0 && (
            <Notice icon={Workflow} title="No canvases yet">
              <p>Make one, drop a file on it and ask a question. Those that others share with you appear here too.</p>
            </Notice>
          )}
          <ul className="canvas-list">
            {canvases?.map((canvas) => (
              <Row key={canvas.id} canvas={canvas} onTask={setTask} />
            ))}
          </ul>
          {showMore && <Button onClick={showMore}>Show more</Button>}
        </div>
      </main>
      {task && <TaskDialog task={task} onClose={closeTask} />}
    </div>
  );
}
