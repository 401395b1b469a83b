// Sees to it that each source which is followed, or may still have a slot, is tended by exactly one worker.
import { randomUUID } from 'node:crypto';
import { addressOf } from '../../../sources/databases/grants.js';
import { Follower } from './follower.js';
import { FOLLOWING, type FollowParts } from './heads.js';
import {
  deleteUnusedSite,
  holdSite,
  putSite,
  readInstallation,
  readSites,
  releaseSite,
  type Site,
  siteIdOf,
} from './sites.js';
import { Sweep } from './sweep.js';

const FIRST_REST_MS = 500;
const LONGEST_REST_MS = 60_000;

interface Source {
  readonly id: string;
  readonly name: string;
  readonly sealedUrl: string;
  /** Changes with the nodes that follow it, and is null while there are none. */
  readonly nodes: string | null;
}

const SOURCES = `
  SELECT d.id, d.name, d.sealed_url AS "sealedUrl",
    (SELECT string_agg(l.revision || coalesce(l.epoch, ''), '' ORDER BY l.revision) FROM ${FOLLOWING} WHERE s.id = d.id) AS nodes
  FROM data_source d WHERE d.allow_following AND d.dialect = 'POSTGRESQL'`;

/** What this process knows of a site. */
interface Post {
  readonly sweep: Sweep;
  /** Each process looks once, since a restored backup does not know of the slots that were made after it. */
  seenClean: boolean;
  restMs: number;
  tenure?:
    | { readonly follower: Follower; readonly over: Promise<void>; renewedAt: number; nodes: string | null }
    | undefined;
}

export class Followers {
  private readonly holder = randomUUID();
  private readonly posts = new Map<string, Post>();
  private installation: string | undefined;

  constructor(private readonly parts: FollowParts) {}

  /** To be called often, and never twice at once. */
  async tend(): Promise<void> {
    const { db } = this.parts;
    const [sources, sites] = await Promise.all([this.readSources(), readSites(db)]);
    for (const [id, source] of sources) {
      const site = sites.find((it) => it.id === id);
      if (site?.sealedUrl !== source.sealedUrl || site.sourceName !== source.name) await putSite(db, id, source);
    }
    for (const site of sites) {
      const post = this.posts.get(site.id) ?? { sweep: new Sweep(), seenClean: false, restMs: FIRST_REST_MS };
      this.posts.set(site.id, post);
      const source = sources.get(site.id);
      const nodes = source?.sealedUrl === site.sealedUrl ? source.nodes : null;
      if (post.tenure) await this.renew(site, post.tenure, nodes);
      else if (site.isHeld) continue;
      else if (!source && !site.inUse) await deleteUnusedSite(db, site.id);
      else if (nodes || (site.isDue && (site.inUse || !post.seenClean))) await this.take(site, post, nodes);
    }
  }

  /** By the id of their site. */
  private async readSources(): Promise<Map<string, Source>> {
    const sources = new Map<string, Source>();
    for (const source of await this.parts.db.query<Source>(SOURCES)) {
      try {
        sources.set(siteIdOf(source.id, addressOf(source, this.parts.settings.encryptionKey)), source);
      } catch {
        // The URL is under another key, which the source's nodes report.
      }
    }
    return sources;
  }

  private async renew(site: Site, tenure: NonNullable<Post['tenure']>, nodes: string | null): Promise<void> {
    const { db, settings } = this.parts;
    if (nodes !== tenure.nodes) tenure.follower.reviewSoon();
    tenure.nodes = nodes;
    if (performance.now() - tenure.renewedAt < settings.leaseMs / 4) return;
    tenure.renewedAt = performance.now();
    if (!(await holdSite(db, site.id, this.holder, this.leaseMs))) tenure.follower.stop();
  }

  /** Several calls of `tend` must fit in it. */
  private get leaseMs(): number {
    return Math.max(this.parts.settings.leaseMs, 2000);
  }

  private async take(site: Site, post: Post, nodes: string | null): Promise<void> {
    const { db, log } = this.parts;
    const { holder } = this;
    this.installation ??= await readInstallation(db);
    if (!(await holdSite(db, site.id, holder, this.leaseMs))) return;
    if (nodes) post.restMs = FIRST_REST_MS;
    const follower = new Follower(this.parts, { site, holder, slot: site.id + this.installation, sweep: post.sweep });
    const over = follower.ended
      .then((isClean) => {
        post.seenClean = isClean;
        post.restMs = Math.min(post.restMs * 2, LONGEST_REST_MS);
        return releaseSite(db, site.id, holder, isClean ? 0 : post.restMs);
      })
      .catch((err) => log.warn({ err }, "a source's lease was left to lapse"))
      .finally(() => {
        post.tenure = undefined;
      });
    post.tenure = { follower, over, renewedAt: performance.now(), nodes };
  }

  /** A slot that nodes follow stays, so that they go on from where they were. */
  async close(): Promise<void> {
    const tenures = [...this.posts.values()].flatMap(({ tenure }) => tenure ?? []);
    for (const { follower } of tenures) follower.stop();
    await Promise.all(tenures.map(({ over }) => over));
  }
}
