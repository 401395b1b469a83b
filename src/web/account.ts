import { createContext, use } from 'react';
import { type Api, type ApiOptions, createApi, operations, Refusal } from '../client/index.js';
import { getSaved, save } from './saved.js';
import { type Issued, postAuth, renewing } from './session.js';
import { Store } from './store.js';
import { describeError } from './ui/Toasts.js';

/** With neither a token nor a key, it rests on the session cookie that came with signing in at the provider. */
interface Identity {
  readonly token?: string;
  /** The personal key of someone who was invited. */
  readonly key?: string;
  readonly userId: string;
  readonly admin: boolean;
}

export interface Account extends Omit<Identity, 'token'> {
  readonly token: ApiOptions['token'];
  readonly api: Api;
  /** Different for each sign-in. */
  readonly serial: number;
}

type SignInState = { readonly account: Account } | { readonly problem: string | null } | 'checking';

export const signInState = new Store<SignInState>('checking');

/** The secret of an invitation link that has just been opened. */
export const invitation = new Store<string | null>(null);

export const AccountContext = createContext<Account | null>(null);

export function useAccount(): Account {
  const account = use(AccountContext);
  if (!account) throw new Error('Nobody is signed in.');
  return account;
}

const signOuts = new BroadcastChannel('millpond/sign-out');

const REFUSALS = new Map([
  ['not-allowed', 'That account may not enter this Millpond. Ask its administrator, or use another account.'],
  ['unverified', 'That account may not enter this Millpond: the provider gave no verified address for it.'],
  ['declined', 'The provider did not sign you in.'],
  ['stale', 'That sign-in took too long, or began in another browser. Try again.'],
]);
const FAILED = 'Signing in at the provider failed. Try again; the reason is in the server’s log.';

let serials = 0;

/** It is kept until its owner signs out, whatever else happens, since they may have no other copy. */
export const getPersonalKey = (): string | null => getSaved('personal-key');

/** After a refusal or a sign-out, the provider would otherwise send the same account straight back. */
export function providerHref(): string {
  const query = new URLSearchParams(location.search);
  if (getSaved('sign-in-anew')) query.set('anew', '1');
  return `/auth/start?${query}`;
}

export function getAccount(): Account | null {
  const state = signInState.get();
  return typeof state === 'object' && 'account' in state ? state.account : null;
}

async function renew(identity: Identity, serial: number): Promise<Issued> {
  try {
    const issued = await postAuth<Issued>('token', { key: identity.key });
    if (issued.userId !== identity.userId) {
      throw new Refusal('UNAUTHENTICATED', 'Someone else has signed in with this browser. Your unsent edits are kept.');
    }
    if (issued.admin !== identity.admin && getAccount()?.serial === serial) {
      save('account', { ...identity, admin: issued.admin }, 'sessionStorage');
    }
    return issued;
  } catch (error) {
    const isOver = error instanceof Refusal && error.code === 'UNAUTHENTICATED';
    if (isOver && getAccount()?.serial === serial) endSession(error.message);
    throw error;
  }
}

// A tab keeps its own user, so that signing in as someone else in another tab never changes whose edits these are.
function adopt(identity: Identity): void {
  save('account', identity, 'sessionStorage');
  const serial = ++serials;
  const token = identity.token ?? renewing(() => renew(identity, serial));
  signInState.set({ account: { ...identity, serial, token, api: createApi({ url: location.origin, token }) } });
}

/** By a personal key, or else by the session cookie. */
export async function startSession(key?: string): Promise<void> {
  try {
    const { userId, admin } = await postAuth<Issued>('token', { key });
    if (key) save('personal-key', key);
    save('sign-in-anew', null);
    save('account', { userId, admin, key });
    adopt({ userId, admin, key });
  } catch (error) {
    signInState.set({ problem: describeError(error) });
  }
}

export async function signIn(token: string): Promise<void> {
  if (!/^[!-~]+$/.test(token))
    return signInState.set({ problem: 'That is not a token. Copy all of it, and nothing else.' });
  const api = createApi({ url: location.origin, token });
  try {
    const identity = { token, ...(await api.request(operations.Me, {})).me };
    save('account', identity);
    adopt(identity);
  } catch (error) {
    signInState.set({ problem: describeError(error) });
  } finally {
    api.close();
  }
}

/** Drops this tab's token. What the user left unsent stays, and goes out when they sign in again. */
export function endSession(problem: string | null): void {
  const account = getAccount();
  account?.api.close();
  const [ours, kept] = [getSaved<Identity>('account', 'sessionStorage'), getSaved<Identity>('account')];
  save('account', null, 'sessionStorage');
  if (kept?.userId === ours?.userId && kept?.token === ours?.token) save('account', null);
  signInState.set({ problem });
}

export function signOut(userId: string): void {
  signOuts.postMessage(userId);
  save('sign-in-anew', true);
  const { key, token } = getAccount() ?? {};
  if (key && key === getPersonalKey()) save('personal-key', null);
  // Offline, the session is left to run out.
  if (!key && typeof token === 'function') postAuth('sign-out', {}).catch(() => {});
  if (getSaved<Identity>('account')?.userId === userId) save('account', null);
  endSession(null);
}

/** Takes what a link brought out of the address bar and the tab's history. True if it decides who is signed in. */
function followSignInLink(): boolean {
  const given = new URLSearchParams(location.hash.slice(1));
  const kind = ['token', 'key', 'sign-in', 'invitation'].find((name) => given.has(name));
  if (kind === undefined) return false;
  const value = given.get(kind) ?? '';
  history.replaceState(null, '', location.pathname + location.search);
  invitation.set(kind === 'invitation' ? value : null);
  if (kind === 'invitation') return false;
  signInState.set('checking');
  if (kind === 'token') void signIn(value);
  else if (kind === 'key') void startSession(value);
  else if (value === 'done') void startSession();
  else {
    save('sign-in-anew', true);
    signInState.set({ problem: REFUSALS.get(value) ?? FAILED });
  }
  return true;
}

export function restoreSession(): void {
  signOuts.onmessage = ({ data }) => data === getAccount()?.userId && endSession(null);
  addEventListener('hashchange', followSignInLink);
  if (followSignInLink()) return;
  const identity = getSaved<Identity>('account', 'sessionStorage') ?? getSaved<Identity>('account');
  if (identity) adopt(identity);
  else signInState.set({ problem: null });
}
