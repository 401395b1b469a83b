// Keeps the page's own files, so that it opens without a network. It never sees or stores anyone's data.

declare const ASSETS: readonly string[];
declare const BUILD: string;

// The DOM's and the worker's type libraries cannot share one program, so these are the few parts in use.
interface WorkerEvent {
  readonly request: Request;
  waitUntil(work: Promise<unknown>): void;
  respondWith(response: Promise<Response>): void;
}
const worker = self as unknown as {
  addEventListener(type: 'install' | 'activate' | 'fetch', listener: (event: WorkerEvent) => void): void;
};

const CACHE = `millpond-${BUILD}`;
const PAGE_WITHIN_MS = 4000;

worker.addEventListener('install', (event) => {
  event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(['/', ...ASSETS])));
});

// A new worker waits until the old one's tabs have closed, so their files are no longer needed by now.
worker.addEventListener('activate', (event) => {
  const isOld = (name: string) => name.startsWith('millpond-') && name !== CACHE;
  event.waitUntil(caches.keys().then((names) => Promise.all(names.filter(isOld).map((name) => caches.delete(name)))));
});

worker.addEventListener('fetch', (event) => {
  const { origin, pathname } = new URL(event.request.url);
  if (origin !== location.origin || event.request.method !== 'GET') return;
  if (pathname === '/') event.respondWith(fetchPage(event.request));
  else if (ASSETS.includes(pathname)) event.respondWith(getKept(pathname).then((kept) => kept ?? fetch(event.request)));
});

function getKept(path: string): Promise<Response | undefined> {
  return caches.match(path, { cacheName: CACHE, ignoreVary: true });
}

/** The server's page when it answers, so that a new release shows at once. */
async function fetchPage(request: Request): Promise<Response> {
  const fresh = await fetch(request, { signal: AbortSignal.timeout(PAGE_WITHIN_MS) }).catch(() => null);
  if (fresh && fresh.status < 500) return fresh;
  return (await getKept('/')) ?? fresh ?? fetch(request);
}
