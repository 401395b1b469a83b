import { randomBytes } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { SignJWT } from 'jose';
import type { Seat } from '../load/sync-client.js';
import { benchFile } from './remote.js';
import type { Child, Rig } from './rig.js';

/** Anything that serves Replicache's routes: Millpond or the plain baseline. */
export interface Backend {
  /** A new canvas, with a seat for each of `users` editors. Seats take turns over the servers. */
  createCanvas(users: number): Promise<[Seat, ...Seat[]]>;
}

interface Server {
  readonly url: string;
  readonly child: Child;
}

export async function gql<Data>(seat: Omit<Seat, 'canvasId'>, query: string, variables: object): Promise<Data> {
  const response = await fetch(`${seat.url}/graphql`, {
    method: 'POST',
    headers: { authorization: `Bearer ${seat.token}`, 'content-type': 'application/json' },
    body: JSON.stringify({ query, variables }),
  });
  const { data, errors } = await response.json();
  if (errors) throw new Error(`Millpond answered: ${errors[0].message}`);
  return data;
}

async function serve(rig: Rig, dataDir: string, env: Record<string, string>): Promise<Server> {
  const command = [benchFile('../dist/server/cli.js'), 'serve', '--port', '0', '--no-demo', '--data-dir', dataDir];
  const profileFolder = rig.options.profile;
  const profile = resolve(profileFolder ?? '', `${rig.name}-${rig.profilers.length + 1}.cpuprofile`);
  const child = profileFolder
    ? rig.spawn(process.execPath, ['--import', benchFile('harness/profiler.mjs'), ...command], {
        ...env,
        BENCH_PROFILE: profile,
      })
    : rig.spawn(process.execPath, command, env);
  if (profileFolder) {
    mkdirSync(profileFolder, { recursive: true });
    rig.profilers.push(() => child.kill('SIGUSR2'));
  }
  return new Promise((ready, reject) => {
    child.once('exit', (code) => reject(new Error(`millpond serve ended with ${code}.`)));
    createInterface(child.stdout).on('line', (line) => {
      const url = /^Millpond is ready: (http:\/\/[^/\s]+)/.exec(line)?.[1];
      if (url) ready({ url, child });
      else console.error(line);
    });
  });
}

/** `millpond serve` from dist/, as one or more processes on a new database. */
export class Millpond implements Backend {
  private users = 0;

  private constructor(
    private readonly servers: readonly [Server, ...Server[]],
    private readonly secret: string,
    readonly dataDir: string,
    readonly databaseUrl: string,
  ) {}

  static async start(rig: Rig, { servers = 1, env = {} } = {}): Promise<Millpond> {
    const secret = randomBytes(32).toString('hex');
    const settings = { ...env, DATABASE_URL: await rig.database(), MILLPOND_JWT_SECRET: secret };
    const dataDir = rig.folder();
    const started: [Server, ...Server[]] = [await serve(rig, dataDir, settings)];
    while (started.length < servers) started.push(await serve(rig, dataDir, settings));
    return new Millpond(started, secret, dataDir, settings.DATABASE_URL);
  }

  /** The first server's process. */
  get child(): Child {
    return this.servers[0].child;
  }

  async createCanvas(users: number, refreshMode: 'AUTO' | 'MANUAL' = 'AUTO'): Promise<[Seat, ...Seat[]]> {
    const owner = { url: this.servers[0].url, token: (await this.createUser()).token };
    const { canvas } = await gql<{ canvas: { id: string } }>(
      owner,
      'mutation ($input: CreateCanvasInput!) { canvas: createCanvas(input: $input) { id } }',
      { input: { title: 'Benchmark', refreshMode } },
    );
    const seats: [Seat, ...Seat[]] = [{ ...owner, canvasId: canvas.id }];
    while (seats.length < users) {
      const { userId, token } = await this.createUser();
      await gql(
        owner,
        'mutation ($id: ID!, $userId: ID!) { setMember(canvasId: $id, userId: $userId, role: EDITOR) { id } }',
        { id: canvas.id, userId },
      );
      const { url } = this.servers[seats.length % this.servers.length] as Server;
      seats.push({ url, token, canvasId: canvas.id });
    }
    return seats;
  }

  /** An administrator, on the first server. */
  async createAdmin(): Promise<Omit<Seat, 'canvasId'>> {
    return { url: this.servers[0].url, token: (await this.createUser({ admin: true })).token };
  }

  private async createUser(more = {}): Promise<{ userId: string; token: string }> {
    const userId = `user-${this.users++}`;
    const claims = new SignJWT({ sub: userId, ...more }).setProtectedHeader({ alg: 'HS256' }).setExpirationTime('1d');
    return { userId, token: await claims.sign(Buffer.from(this.secret)) };
  }
}
