// Names and addresses, asked for as they come on screen.
import { useEffect, useSyncExternalStore } from 'react';
import { operations } from '../client/index.js';
import { getAccount } from './account.js';
import { Store } from './store.js';

type Person = operations.PeopleQuery['people'][number];

const ASK_AGAIN_MS = 10_000;
const MOST_AT_ONCE = 200;

const people = new Store<ReadonlyMap<string, Person>>(new Map());
const askedAt = new Map<string, number>();
const wanted: string[] = [];

async function fetchWanted(): Promise<void> {
  const userIds = wanted.splice(0, MOST_AT_ONCE);
  if (wanted.length > 0) void fetchWanted();
  // Meanwhile the id stands in for the name.
  const answer = await getAccount()
    ?.api.request(operations.People, { userIds })
    .catch(() => null);
  if (answer) people.set(new Map([...people.get(), ...answer.people.map((person) => [person.id, person] as const)]));
}

function want(userId: string): void {
  if (Date.now() - (askedAt.get(userId) ?? 0) < ASK_AGAIN_MS) return;
  askedAt.set(userId, Date.now());
  if (wanted.push(userId) === 1) setTimeout(fetchWanted);
}

/** Anyone can take any name, so `detail` is what tells two people apart. It is null where the name is that already. */
export function usePerson(userId: string): { name: string; detail: string | null } {
  const person = useSyncExternalStore(people.subscribe, () => people.get().get(userId));
  useEffect(() => want(userId), [userId]);
  const unique = person?.email ?? userId;
  return person?.name ? { name: person.name, detail: unique } : { name: unique, detail: null };
}
