import { createContext, use } from 'react';
import { type Api, createApi, operations } from '../client/index.js';
import { getSaved, save } from './saved.js';
import { Store } from './store.js';
import { describeError } from './ui/Toasts.js';

interface Identity {
  readonly token: string;
  readonly userId: string;
  readonly admin: boolean;
}

export type Account = Identity & { readonly api: Api };

type SignInState = { readonly account: Account } | { readonly problem: string | null } | 'checking';

export const signInState = new Store<SignInState>('checking');

export const AccountContext = createContext<Account | null>(null);

export function useAccount(): Account {
  const account = use(AccountContext);
  if (!account) throw new Error('Nobody is signed in.');
  return account;
}

const signOuts = new BroadcastChannel('millpond/sign-out');

function getAccount(): Account | null {
  const state = signInState.get();
  return typeof state === 'object' && 'account' in state ? state.account : null;
}

// A tab keeps its own user, so that signing in as someone else in another tab never changes whose edits these are.
function adopt(identity: Identity): void {
  save('account', identity, 'sessionStorage');
  signInState.set({ account: { ...identity, api: createApi({ url: location.origin, token: identity.token }) } });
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
  save('account', null, 'sessionStorage');
  if (getSaved<Identity>('account')?.token === account?.token) save('account', null);
  signInState.set({ problem });
}

export function signOut(userId: string): void {
  signOuts.postMessage(userId);
  if (getSaved<Identity>('account')?.userId === userId) save('account', null);
  endSession(null);
}

/** Takes the token of a sign-in link out of the address bar and the tab's history. */
function followSignInLink(): boolean {
  const token = new URLSearchParams(location.hash.slice(1)).get('token');
  if (token === null) return false;
  history.replaceState(null, '', location.pathname + location.search);
  signInState.set('checking');
  void signIn(token);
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
