import { useEffect, useRef, useState } from 'react';
import { type Loaded, useLoaded } from '../ui/use-loaded.js';

/**
 * As `useLoaded`, for something whose `version` may change faster than it loads. A new version waits for the load in
 * hand, since giving that up each time would show nothing for as long as a feed lasts.
 */
export function useFollowed<Data>(
  subject: string | null,
  version: string | null,
  load: (signal: AbortSignal) => Promise<Data>,
): Loaded<Data> {
  const [turn, setTurn] = useState(0);
  const begun = useRef(version);
  const loaded = useLoaded(subject === null ? null : `${turn}/${subject}`, (signal) => {
    begun.current = version;
    return load(signal);
  });
  useEffect(() => {
    if (subject !== null && !loaded.loading && begun.current !== version) setTurn(turn + 1);
  }, [subject, version, turn, loaded.loading]);
  return loaded;
}
