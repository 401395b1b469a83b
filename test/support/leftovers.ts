const closers: (() => unknown)[] = [];

/** Calls `close` after the file's own hooks, which may have called it already. */
export const closeAfterFile = (close: () => unknown) => void closers.push(close);

export async function closeLeftovers() {
  for (const close of closers.splice(0).reverse()) await close();
}
