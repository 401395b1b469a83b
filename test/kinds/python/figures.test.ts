import { describe, expect, test } from 'vitest';
import { needs } from '../../support/needs.js';
import { usePython } from './harness.js';

const sales = "from (values ('north', 17), ('south', 5)) t(region, amount)";

describe.runIf(needs('python3', 'bwrap'))('a figure', () => {
  const python = usePython();

  test.each([
    ['axes', 'sales.plot.bar(x="region")'],
    ['a call of show', 'import matplotlib.pyplot as plt\nplt.plot(sales.amount)\nplt.show()'],
  ])('is a PNG when the code ends with %s', async (_, code) => {
    const { error, dataframe, output, log } = await python.run(code, { sales });
    expect({ error, dataframe, log: log ?? '' }).toEqual({ error: null, dataframe: null, log: '' });
    const png = Buffer.from(await (await fetch(output.image)).arrayBuffer());
    expect(png.toString('latin1', 1, 4)).toBe('PNG');
    expect(png.readUInt32BE(16)).toBeGreaterThan(1000);
  });

  test('of Altair is Vega-Lite, which the server draws and no node can read', async () => {
    const code = 'import altair as alt\nalt.Chart(sales).mark_bar().encode(x="region", y="amount")';
    const { c, error } = await python.run(code, { sales });
    expect(error).toBeNull();
    const svg = await (await c.user.fetch(`/canvases/${c.id}/nodes/py/chart.svg`)).text();
    expect(svg).toContain('region: north; amount: 17');
    await c.sql('below', 'from py');
    await c.settled();
    expect((await c.node('below')).error?.message).toContain('"py"');
  });

  test('can load no URL', async () => {
    const { error } = await python.run('import altair as alt\nalt.Chart("cars.json").mark_bar()');
    expect(error?.message).toContain('can load no URL');
  });
});
