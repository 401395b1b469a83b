// A browser may refuse storage, or have none left. The page then works, and only forgets.

type Area = 'localStorage' | 'sessionStorage';

export function getSaved<Value>(key: string, area: Area = 'localStorage'): Value | null {
  try {
    return JSON.parse(window[area].getItem(`millpond/${key}`) ?? 'null');
  } catch {
    return null;
  }
}

/** Null removes the key. */
export function save(key: string, value: unknown, area: Area = 'localStorage'): void {
  try {
    if (value === null) window[area].removeItem(`millpond/${key}`);
    else window[area].setItem(`millpond/${key}`, JSON.stringify(value));
  } catch (error) {
    console.warn(`Could not save ${key}`, error);
  }
}

/** The key of something that belongs to one user, since several may share a browser. */
export function userKey(userId: string, ...parts: string[]): string {
  return ['user', userId, ...parts].map(encodeURIComponent).join('/');
}

export function forgetSaved(userId: string): void {
  for (const area of [localStorage, sessionStorage]) {
    for (const key of Object.keys(area)) if (key.startsWith(`millpond/${userKey(userId)}/`)) area.removeItem(key);
  }
}
