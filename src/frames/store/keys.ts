const KEY = /^(frames|files)\/[\w-][\w.-]{0,200}$/;

/** A key may hold an id that a user wrote, such as a node's `fileId`, so it is checked before it becomes a path. */
export function isKey(key: string): boolean {
  return KEY.test(key);
}

export function mustBeKey(key: string): string {
  if (!isKey(key)) throw new Error(`${JSON.stringify(key)} is not a key of the store.`);
  return key;
}
