import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import type { Address } from '../../databases/driver.js';
import { Link, type SourceFailure, toFailure } from './link.js';
import { type Message, readMessage } from './pgoutput.js';
import { printLsn } from './slots.js';

const REPORT_MS = 2000;
const SILENCE_MS = 30_000;
const ENDING_MS = 2000;
const DATA_START = 25;
const POSTGRES_EPOCH_MS = Date.UTC(2000, 0, 1);
const [DATA, KEEPALIVE] = [...'wk'].map((letter) => letter.charCodeAt(0));

export interface Start {
  readonly slot: string;
  readonly publications: readonly string[];
  /** Transactions committed before this place are not sent. */
  readonly from: number;
}

/** pg has these methods for COPY, whose messages replication uses too. */
type Copying = pg.Connection & { sendCopyFromChunk(chunk: Buffer): void; endCopyFrom(): void };

/** The committed transactions of one slot, in order. The source keeps its log from what was last confirmed. */
export class Stream {
  /** Every transaction committed before this place has been delivered whole. It moves while the tables are idle, too. */
  position: number;
  failure: SourceFailure | undefined;
  private confirmed = 0;
  private inTransaction = false;
  private heardAt = performance.now();
  private ending = false;
  private readonly connection: Copying;
  private readonly ended: Promise<void>;
  private timer: NodeJS.Timeout | undefined;

  private constructor(
    private readonly link: Link,
    private readonly start: Start,
    private readonly deliver: (message: Message) => void,
    private readonly onFailure: () => void,
  ) {
    this.position = start.from;
    this.connection = link.client.connection as Copying;
    this.connection.on('copyData', ({ chunk }) => this.receive(chunk));
    const names = start.publications.map(pg.escapeIdentifier).join().replaceAll("'", "''");
    const options = `proto_version '1', publication_names '${names}'`;
    this.ended = link.client
      .query(`START_REPLICATION SLOT ${start.slot} LOGICAL ${printLsn(start.from)} (${options})`)
      .then(
        () => this.fail(new Error('The stream ended.')),
        (error) => this.fail(error),
      );
  }

  static async open(
    address: Address,
    start: Start,
    deliver: Stream['deliver'],
    onFailure: () => void,
  ): Promise<Stream> {
    const stream = new Stream(await Link.open(address, 'replication'), start, deliver, onFailure);
    const started = once(stream.connection, 'replicationStart', { signal: AbortSignal.timeout(SILENCE_MS) });
    await Promise.race([stream.ended, started.catch(() => stream.fail(new Error('timeout')))]);
    if (stream.failure) {
      await stream.link.close();
      throw stream.failure;
    }
    stream.timer = setInterval(() => stream.report(true), REPORT_MS).unref();
    return stream;
  }

  /** Lets the source forget its log before `lsn`, and asks where the log ends now. */
  confirm(lsn: number): void {
    this.confirmed = Math.max(this.confirmed, lsn);
    this.report(true);
  }

  pause(): void {
    this.connection.stream.pause();
  }

  resume(): void {
    if (this.connection.stream.isPaused()) this.heardAt = performance.now();
    this.connection.stream.resume();
  }

  /** Leaves the slot free at once if it can. Dropping it here works even if the user can open no new connection. */
  async close({ drop = false } = {}): Promise<void> {
    this.ending = true;
    clearInterval(this.timer);
    if (!this.failure) {
      this.resume();
      this.connection.endCopyFrom();
      const ended = await Promise.race([this.ended.then(() => true), sleep(ENDING_MS, false, { ref: false })]);
      if (ended && drop) await this.link.query(`DROP_REPLICATION_SLOT ${this.start.slot}`).catch(() => {});
    }
    await this.link.close();
  }

  private fail(error: unknown): void {
    if (this.ending || this.failure) return;
    this.failure = toFailure(error);
    this.onFailure();
  }

  private receive(chunk: Buffer): void {
    if (this.ending || this.failure) return;
    this.heardAt = performance.now();
    try {
      if (chunk[0] === KEEPALIVE) {
        if (!this.inTransaction) this.position = Math.max(this.position, Number(chunk.readBigUInt64BE(1)));
        if (chunk[17]) this.report(false);
      }
      const message = chunk[0] === DATA && readMessage(chunk, DATA_START);
      if (!message) return;
      if (message.tag === 'begin' || message.tag === 'commit') this.inTransaction = message.tag === 'begin';
      if (message.tag === 'commit') this.position = Math.max(this.position, message.endLsn);
      this.deliver(message);
    } catch (error) {
      this.fail(error);
    }
  }

  private report(wantsAnswer: boolean): void {
    const isSilent = !this.connection.stream.isPaused() && performance.now() - this.heardAt > SILENCE_MS;
    if (isSilent) this.fail(new Error('timeout'));
    if (this.ending || this.failure) return;
    const status = Buffer.alloc(34, 'r');
    const fields = [this.position, this.confirmed, this.confirmed, (Date.now() - POSTGRES_EPOCH_MS) * 1000];
    for (const [at, value] of fields.entries()) status.writeBigInt64BE(BigInt(value), 1 + at * 8);
    status[33] = Number(wantsAnswer);
    this.connection.sendCopyFromChunk(status);
  }
}
