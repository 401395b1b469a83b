import * as z from 'zod';
import { idSchema, mustParse } from '../canvas/arguments.js';
import { Refusal } from '../canvas/errors.js';
import { SCHEMA_VERSION } from '../canvas/keys.js';

export class VersionNotSupported extends Refusal {
  constructor(
    readonly versionType: 'push' | 'pull' | 'schema',
    supported: string | number,
  ) {
    super('VersionNotSupported', `This server speaks only ${versionType} version ${JSON.stringify(supported)}.`);
  }
}

const pushSchema = z.object({
  clientGroupID: idSchema,
  mutations: z.array(
    z.object({ clientID: idSchema, id: z.int().nonnegative(), name: z.string(), args: z.unknown().optional() }),
  ),
});

const pullSchema = z.object({ clientGroupID: idSchema, cookie: z.unknown().optional() });

export type PushRequest = z.output<typeof pushSchema>;
export type PullRequest = z.output<typeof pullSchema>;

const versionsSchema = z.object({
  pushVersion: z.number().optional(),
  pullVersion: z.number().optional(),
  schemaVersion: z.string().nullish(),
});

/** Versions come first, since another version's request has another shape. */
function mustSpeak(body: unknown, kind: 'push' | 'pull'): void {
  const versions = mustParse(versionsSchema, body, kind);
  if ((versions[`${kind}Version`] ?? 1) !== 1) throw new VersionNotSupported(kind, 1);
  if ((versions.schemaVersion ?? SCHEMA_VERSION) !== SCHEMA_VERSION) {
    throw new VersionNotSupported('schema', SCHEMA_VERSION);
  }
}

export function mustParsePush(body: unknown): PushRequest {
  mustSpeak(body, 'push');
  return mustParse(pushSchema, body, 'push');
}

export function mustParsePull(body: unknown): PullRequest {
  mustSpeak(body, 'pull');
  return mustParse(pullSchema, body, 'pull');
}
