// A sorted, paged, live table of the demo's wet days, under a filter that only this reader sees.
import { MillpondProvider, useLiveCanvas, useResults, useRows } from 'millpond/react';
import { StrictMode, useState } from 'react';
import { createRoot } from 'react-dom/client';

const canvasId = 'demo';
const PAGE = 10;

type Day = { date: string; precipitation: number };

function Title() {
  const { state, problem } = useLiveCanvas(canvasId, { persist: false });
  return <h1>{problem?.message ?? state?.canvas.title}</h1>;
}

function WettestMonth({ least }: { least: number }) {
  const { results, status } = useResults({ canvasId, nodeIds: ['wettest'], inputs: { min_rain: least } });
  const { dataframe, error } = results.get('wettest') ?? {};
  return <p aria-busy={status !== 'live'}>{error?.message ?? `Most often in ${dataframe?.rows[0]?.name ?? '…'}`}</p>;
}

function WetDays({ least }: { least: number }) {
  const [column, setColumn] = useState<keyof Day>('precipitation');
  const [offset, setOffset] = useState(0);
  const { rows, rowCount, error, status, problem } = useRows<Day>({
    canvasId,
    nodeId: 'wet_days',
    inputs: { min_rain: least },
    query: { orderBy: [{ column, descending: true }] },
    offset,
    limit: PAGE,
  });

  return (
    <section aria-busy={status !== 'live'}>
      {(error ?? problem) && <p role="alert">{(error ?? problem)?.message}</p>}
      <table>
        <caption>{rowCount} days</caption>
        <thead>
          <tr>
            {(['date', 'precipitation'] as const).map((name) => (
              <th key={name} aria-sort={name === column ? 'descending' : undefined}>
                <button type="button" onClick={() => setColumn(name)}>
                  {name}
                </button>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map(({ date, precipitation }) => (
            <tr key={date}>
              <td>{date}</td>
              <td>{precipitation}</td>
            </tr>
          ))}
        </tbody>
      </table>
      <button type="button" disabled={offset === 0} onClick={() => setOffset(offset - PAGE)}>
        Previous
      </button>
      <button type="button" disabled={offset + PAGE >= rowCount} onClick={() => setOffset(offset + PAGE)}>
        Next
      </button>
    </section>
  );
}

function App() {
  const [least, setLeast] = useState(10);
  return (
    <>
      <Title />
      <label>
        At least {least} mm <input type="range" max={50} value={least} onChange={(e) => setLeast(+e.target.value)} />
      </label>
      <WettestMonth least={least} />
      <WetDays least={least} />
    </>
  );
}

// A real application would get the token from its own sign-in.
const given = new URLSearchParams(location.hash.slice(1));

createRoot(document.getElementById('root') as HTMLElement).render(
  <StrictMode>
    <MillpondProvider url={given.get('url') ?? 'http://localhost:4000'} token={given.get('token') ?? ''}>
      <App />
    </MillpondProvider>
  </StrictMode>,
);
