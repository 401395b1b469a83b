import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { build } from 'esbuild';
import type { Browser, Page } from 'playwright-core';
import { launchBrowser } from '../harness/browser.js';
import type { Measure } from '../harness/measure.js';
import { gql, Millpond } from '../harness/millpond.js';
import { benchFile } from '../harness/remote.js';
import type { Rig } from '../harness/rig.js';
import { create, type Seat, SyncClient } from '../load/sync-client.js';

interface Sample {
  readonly frameMs: number;
  readonly processorMs: number;
}

const WINDOW = { width: 1600, height: 1000 };
const VIEWPORT = { x: 20, y: 20, zoom: 0.48 };
const CARD = { width: 460, height: 380 };
const PER_ROW = 25;
const CHAIN = 5;
/** What a page still does once its cards are complete would be charged to the next swipe. */
const REST_MS = 2000;
/** Pixels of the screen in each frame: a brisk swipe. */
const STEP = { x: 20, y: 10 };

function cardsOf(count: number) {
  return Array.from({ length: count }, (_, n) => ({
    id: `node_${n}`,
    parent: n % CHAIN === 0 ? null : `node_${n - 1}`,
    position: { x: (n % PER_ROW) * (CARD.width + 80), y: Math.floor(n / PER_ROW) * (CARD.height + 60) },
  }));
}

type Cards = ReturnType<typeof cardsOf>;

async function createCanvas(rig: Rig, cards: Cards): Promise<Seat> {
  const [seat] = await (await Millpond.start(rig)).createCanvas(1);
  const rows =
    "select i, 'item ' || i as item, i * 1.25 as price, date '2024-01-01' + i::int as day\nfrom range(200) t(i)";
  await new SyncClient(seat).push(
    cards.map(({ id, parent, position }) =>
      create(id, 'SQL', { ...position, code: parent ? `select *\nfrom ${parent}\nwhere price >= 0` : rows }),
    ),
  );
  const query = 'query ($id: ID!) { canvas(id: $id) { nodes { status } } }';
  for (;;) {
    const { canvas } = await gql<{ canvas: { nodes: { status: string }[] } }>(seat, query, { id: seat.canvasId });
    if (canvas.nodes.every(({ status }) => status === 'SUCCESS')) return seat;
    await delay(500);
  }
}

async function openCanvas(browser: Browser, { url, token, canvasId }: Seat): Promise<Page> {
  const page = await browser.newPage({ viewport: WINDOW, serviceWorkers: 'block' });
  await page.goto(`${url}/?canvas=${canvasId}#token=${token}`);
  await page.locator('.card').first().waitFor();
  // The page saves its viewport after a move, and starts from what is saved.
  await page.mouse.move(800, 500);
  await page.mouse.wheel(0, 1);
  const key = await page.waitForFunction("Object.keys(sessionStorage).find((key) => key.includes('viewport'))");
  await page.addInitScript(([name, value]) => sessionStorage.setItem(String(name), JSON.stringify(value)), [
    await key.jsonValue(),
    VIEWPORT,
  ] as const);
  await page.mouse.move(800, 5);
  await page.reload();
  return page;
}

async function openBareFlow(browser: Browser, cards: Cards): Promise<Page> {
  const { outputFiles } = await build({
    entryPoints: ['@xyflow/react/style.css', benchFile('peers/bare-flow.ts')],
    bundle: true,
    minify: true,
    write: false,
    outdir: 'unused',
  });
  const nodes = cards.map(({ id, position }) => ({ id, position, ...CARD, data: { label: id } }));
  const edges = cards.flatMap(({ id, parent }) => (parent ? { id, source: parent, target: id } : []));
  const page = await browser.newPage({ viewport: WINDOW });
  await page.evaluate(
    (graph) => document.body.setAttribute('data-graph', graph),
    JSON.stringify({ nodes, edges, viewport: VIEWPORT }),
  );
  for (const { path, text: content } of outputFiles) {
    await (path.endsWith('.css') ? page.addStyleTag({ content }) : page.addScriptTag({ content }));
  }
  return page;
}

/** Runs in the page. One turn of the wheel in each frame; gives the time that they took and how far the view went. */
async function swipe({ frames, x, y }: { frames: number; x: number; y: number }) {
  const [pane, view] = ['pane', 'viewport'].map((part) => document.querySelector(`.react-flow__${part}`));
  const before = view?.getBoundingClientRect().x ?? 0;
  const started = performance.now();
  for (let frame = 0; frame < frames; frame++) {
    pane?.dispatchEvent(new WheelEvent('wheel', { deltaX: x, deltaY: y, bubbles: true, cancelable: true }));
    await new Promise(requestAnimationFrame);
  }
  await new Promise(requestAnimationFrame);
  return { ms: performance.now() - started, moved: before - (view?.getBoundingClientRect().x ?? 0) };
}

/** Each round swipes more than a window away and the next swipes back, from a view in which every card is complete. */
function side(browser: Browser, page: Page, frames: number, content: string): (round: number) => Promise<Sample> {
  async function processorSeconds(): Promise<number> {
    const session = await browser.newBrowserCDPSession();
    const { processInfo } = await session.send('SystemInfo.getProcessInfo');
    await session.detach();
    return processInfo.reduce((sum, { cpuTime }) => sum + cpuTime, 0);
  }
  async function untilComplete(): Promise<void> {
    await page.waitForFunction(
      (selector) => {
        const cards = [...document.querySelectorAll('.react-flow__node')];
        return cards.length > 0 && cards.every((card) => card.matches(selector));
      },
      content,
      { polling: 100 },
    );
    await delay(REST_MS);
  }

  return async (round) => {
    if (round === 0) await untilComplete();
    const way = round % 2 === 0 ? 1 : -1;
    const used = await processorSeconds();
    const { ms, moved } = await page.evaluate(swipe, { frames, x: way * STEP.x, y: way * STEP.y });
    const processorMs = 1000 * ((await processorSeconds()) - used);
    assert.equal(Math.round(moved), way * STEP.x * frames);
    await untilComplete();
    return { frameMs: ms / frames, processorMs: processorMs / frames };
  };
}

export async function pan(rig: Rig): Promise<Measure[]> {
  const cards = cardsOf(rig.size(500, 100));
  const frames = rig.size(100, 20);
  const seat = await createCanvas(rig, cards);
  // Otherwise no frame takes less than a sixtieth of a second.
  const browser = await launchBrowser(rig, '--disable-frame-rate-limit', '--disable-gpu-vsync');
  const { ours, bare } = await rig.rounds(4, {
    ours: side(browser, await openCanvas(browser, seat), frames, ':has(tbody td)'),
    bare: side(browser, await openBareFlow(browser, cards), frames, '*'),
  });
  const measure = (what: string, field: keyof Sample): Measure => ({
    what: `${what}, ${cards.length} nodes at 48%`,
    unit: 'ms',
    ours: ours.map((sample) => sample[field]),
    against: 'React Flow with empty boxes',
    reference: bare.map((sample) => sample[field]),
  });
  return [measure('a frame of panning', 'frameMs'), measure("the browser's processor time for it", 'processorMs')];
}
