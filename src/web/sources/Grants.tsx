import { type ReactNode, useState } from 'react';
import { operations } from '../../client/index.js';
import { useAccount } from '../account.js';
import { Button } from '../ui/Button.js';
import { Form } from '../ui/Form.js';
import { describeError } from '../ui/Toasts.js';
import { usePages } from '../ui/use-loaded.js';

interface GrantsProps {
  dataSourceId: string;
  canvasIds: readonly string[];
  onChange(): void;
}

/** An administrator sees the titles of only their own canvases. Any other is named by its link or id. */
export function Grants({ dataSourceId, canvasIds, onChange }: GrantsProps): ReactNode {
  const { api } = useAccount();
  const [failure, setFailure] = useState<unknown>(null);
  const own = usePages('canvases', async (after) => (await api.request(operations.Canvases, { after })).canvases);
  const titles = new Map(own.data?.map(({ id, title }) => [id, title]));

  async function set(canvasId: string, granted: boolean) {
    setFailure(null);
    const variables = { canvasId, dataSourceId };
    await (granted
      ? api.request(operations.GrantDataSource, variables)
      : api.request(operations.RevokeDataSource, variables));
    onChange();
  }
  const grantByLink = (text: string) =>
    set((URL.canParse(text) && new URL(text).searchParams.get('canvas')) || text, true);

  return (
    <fieldset className="grants">
      <legend>Canvases whose editors may query it</legend>
      {failure != null && <p className="problem">{describeError(failure)}</p>}
      {[...new Set([...titles.keys(), ...canvasIds])].map((id) => (
        <label key={id} className="check">
          <input
            type="checkbox"
            checked={canvasIds.includes(id)}
            onChange={({ target }) => set(id, target.checked).catch(setFailure)}
          />
          <span className="clip">{titles.get(id) ?? id}</span>
        </label>
      ))}
      {own.showMore && <Button onClick={own.showMore}>Show more</Button>}
      <Form className="grant-by-link" onSubmit={(field) => grantByLink(field('canvas'))}>
        <input
          name="canvas"
          aria-label="Another canvas"
          placeholder="Another canvas's link or id"
          required
          autoComplete="off"
        />
        <Button type="submit">Grant</Button>
      </Form>
    </fieldset>
  );
}
