import { accessSync, constants, mkdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import type { AuthSettings } from '../auth/tokens.js';
import { keptSecret } from '../db/kept-secret.js';
import { SetupError } from '../db/setup-error.js';
import type { ModelSettings } from '../integrations/drafting/completion.js';
import { readSignIn } from './sign-in/read-settings.js';
import { type Environment, Variables } from './variables.js';

export type { Environment };

export interface Settings extends AuthSettings {
  readonly dataDir: string;
  /** Unset means the embedded PostgreSQL. */
  readonly databaseUrl: string | undefined;
  readonly listenUrl: string | undefined;
  readonly poolSize: number;
  readonly storeUrl: string | undefined;
  readonly storeCacheMb: number;
  readonly answerCacheMb: number;
  readonly concurrency: number;
  readonly runMemoryMb: number;
  readonly runTimeoutMs: number;
  readonly shortcuts: boolean;
  readonly largeRows: number;
  readonly piecesMb: number;
  /** For each canvas. */
  readonly memoBudgetMb: number;
  readonly leaseMs: number;
  readonly maxUploadBytes: number;
  readonly python: string | undefined;
  readonly pythonUnsandboxed: boolean;
  readonly model: ModelSettings | undefined;
  readonly encryptionKey: Buffer;
  /** The operator chose how people sign in, so the server hands out no token by itself. */
  readonly signInConfigured: boolean;
  readonly corsOrigins: readonly string[];
  /** Where a canvas's owner may point a webhook. */
  readonly webhookHosts: readonly string[];
  readonly logLevel: string;
  /** Requests a second, for each user on each process. Zero means no limit. */
  readonly rateLimit: number;
  /** For each user on each process. */
  readonly maxSubscriptions: number;
  readonly drainMs: number;
}

const MB = 2 ** 20;
const POSTGRES = ['postgresql', 'postgres'];
const HTTP = ['https', 'http'];

function readModel(variables: Variables): ModelSettings | undefined {
  const url = variables.url('MILLPOND_MODEL_URL', HTTP);
  const name = variables.text('MILLPOND_MODEL');
  if (url && name) return { url, name, apiKey: variables.text('MILLPOND_MODEL_API_KEY') };
  if (url || name) throw new SetupError('MILLPOND_MODEL_URL and MILLPOND_MODEL must be set together.');
  return undefined;
}

function readOrigins(variables: Variables): string[] {
  const origins = variables.text('MILLPOND_CORS_ORIGINS')?.split(',') ?? [];
  return origins.map((text) => {
    const origin = text.trim().replace(/\/$/, '');
    if (origin === '*' || (URL.canParse(origin) && new URL(origin).origin === origin)) return origin;
    throw new SetupError(
      `MILLPOND_CORS_ORIGINS must list origins such as https://app.example.com, not ${JSON.stringify(text)}.`,
    );
  });
}

function readHosts(variables: Variables): string[] {
  const hosts = variables.text('MILLPOND_WEBHOOK_HOSTS')?.split(',') ?? [];
  return hosts.map((text) => {
    const host = text.trim().toLowerCase();
    if (!host.includes('*') && URL.parse(`https://${host}`)?.host === host) return host;
    throw new SetupError(
      `MILLPOND_WEBHOOK_HOSTS must list hosts such as hooks.slack.com or example.com:8443, not ${JSON.stringify(text)}.`,
    );
  });
}

function decodeKey(text: string): Buffer {
  if (/^[0-9a-f]{64}$/i.test(text)) return Buffer.from(text, 'hex');
  if (/^[\w+/-]{43}=?$/.test(text)) return Buffer.from(text, 'base64');
  throw new SetupError('MILLPOND_ENCRYPTION_KEY must be 32 bytes in hex or base64. "openssl rand -hex 32" makes one.');
}

function makeDataDir(path: string): string {
  const dataDir = resolve(path);
  try {
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    accessSync(dataDir, constants.R_OK | constants.W_OK | constants.X_OK);
  } catch (error) {
    throw new SetupError(
      `The data folder ${dataDir} cannot be used (${(error as Error).message}). Choose another with --data-dir.`,
    );
  }
  return dataDir;
}

/** Checks every setting, then makes the data folder and whichever secrets are to be kept in it. */
export function readSettings(env: Environment, dataDirFlag?: string): Settings {
  const variables = new Variables(env);
  const checked = {
    databaseUrl: variables.url('DATABASE_URL', POSTGRES),
    listenUrl: variables.url('MILLPOND_LISTEN_URL', POSTGRES),
    poolSize: variables.count('MILLPOND_POOL_SIZE', 20, 2),
    storeUrl: variables.url('MILLPOND_STORE_URL', ['s3']),
    storeCacheMb: variables.number('MILLPOND_STORE_CACHE_MB', 2048, 0),
    answerCacheMb: variables.number('MILLPOND_ANSWER_CACHE_MB', 2048, 0),
    concurrency: variables.count('MILLPOND_CONCURRENCY', Math.max(4, availableParallelism()), 1),
    runMemoryMb: variables.count('MILLPOND_RUN_MEMORY_MB', 2048, 16),
    runTimeoutMs: variables.milliseconds('MILLPOND_RUN_TIMEOUT_SECONDS', 300, 0.01),
    shortcuts: variables.flag('MILLPOND_SHORTCUTS', true),
    largeRows: variables.count('MILLPOND_LARGE_ROWS', 125_000, 0),
    piecesMb: variables.count('MILLPOND_PIECES_MB', 256, 1),
    memoBudgetMb: variables.number('MILLPOND_MEMO_MB', 1024, 0),
    leaseMs: variables.milliseconds('MILLPOND_LEASE_SECONDS', 10, 0.1),
    maxUploadBytes: Math.floor(variables.number('MILLPOND_MAX_UPLOAD_MB', 2048, 0.001) * MB),
    python: variables.text('MILLPOND_PYTHON'),
    pythonUnsandboxed: variables.flag('MILLPOND_PYTHON_UNSANDBOXED'),
    model: readModel(variables),
    jwksUrl: variables.url('MILLPOND_JWKS_URL', HTTP),
    jwtIssuer: variables.text('MILLPOND_JWT_ISSUER'),
    jwtAudience: variables.text('MILLPOND_JWT_AUDIENCE'),
    signIn: readSignIn(variables),
    corsOrigins: readOrigins(variables),
    webhookHosts: readHosts(variables),
    logLevel: variables.choice('MILLPOND_LOG_LEVEL', ['debug', 'info', 'warn', 'error', 'silent']) ?? 'info',
    rateLimit: variables.count('MILLPOND_RATE_LIMIT', 10_000, 0),
    maxSubscriptions: variables.count('MILLPOND_MAX_SUBSCRIPTIONS', 20_000, 1),
    drainMs: variables.milliseconds('MILLPOND_DRAIN_SECONDS', 10, 0),
  };
  if (checked.listenUrl && !checked.databaseUrl) throw new SetupError('MILLPOND_LISTEN_URL needs DATABASE_URL.');
  const secret = variables.text('MILLPOND_JWT_SECRET');
  const keyText = variables.text('MILLPOND_ENCRYPTION_KEY');
  const key = keyText === undefined ? undefined : decodeKey(keyText);
  const { provider } = checked.signIn;
  const signInConfigured = secret !== undefined || checked.jwksUrl !== undefined || provider !== undefined;
  const signsHere = checked.jwksUrl === undefined || provider !== undefined;

  const dataDir = makeDataDir(dataDirFlag ?? variables.text('MILLPOND_DATA_DIR') ?? '.millpond');
  return {
    ...checked,
    dataDir,
    signInConfigured,
    jwtSecret: secret ?? (signsHere ? keptSecret(join(dataDir, 'jwt-secret')) : undefined),
    encryptionKey: key ?? decodeKey(keptSecret(join(dataDir, 'encryption-key'))),
  };
}
