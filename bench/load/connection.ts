import { connect, type Socket } from 'node:net';

/**
 * One kept-alive HTTP connection, for one JSON request at a time. The load shares its cores with the servers, and
 * Node's own clients cost enough for each request to hold the faster side back.
 */
export class Connection {
  private socket: Socket | undefined;
  private waiting: { resolve(body: string): void; reject(error: Error): void } | undefined;
  private chunks: Buffer[] = [];
  private received = 0;
  private head: { status: string; bodyAt: number; end: number } | undefined;
  private readonly address: URL;

  constructor(
    url: string,
    private readonly token: string,
  ) {
    this.address = new URL(url);
  }

  post(path: string, body: string): Promise<string> {
    this.socket ??= this.open();
    this.socket.write(
      `POST ${path} HTTP/1.1\r\nhost: ${this.address.host}\r\nauthorization: Bearer ${this.token}\r\n` +
        `content-type: application/json\r\ncontent-length: ${Buffer.byteLength(body)}\r\n\r\n${body}`,
    );
    return new Promise((resolve, reject) => {
      this.waiting = { resolve, reject };
    });
  }

  private open(): Socket {
    return connect({ host: this.address.hostname, port: Number(this.address.port), noDelay: true })
      .on('data', (chunk) => this.receive(chunk))
      .on('error', (error) => this.waiting?.reject(error))
      .on('close', () => {
        this.socket = undefined;
        this.waiting?.reject(new Error('The server closed the connection.'));
      });
  }

  private receive(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.received += chunk.length;
    this.head ??= this.readHead();
    if (!this.head || this.received < this.head.end) return;
    const { status, bodyAt } = this.head;
    const body = Buffer.concat(this.chunks).toString('utf8', bodyAt);
    this.chunks = [];
    this.received = 0;
    this.head = undefined;
    if (status === '200') this.waiting?.resolve(body);
    else this.waiting?.reject(new Error(`The server answered ${status}: ${body}`));
  }

  private readHead(): Connection['head'] {
    const bytes = Buffer.concat(this.chunks);
    const gap = bytes.indexOf('\r\n\r\n');
    if (gap < 0) return undefined;
    const text = bytes.toString('latin1', 0, gap);
    const length = Number(/content-length: (\d+)/i.exec(text)?.[1] ?? 0);
    return { status: text.slice(9, 12), bodyAt: gap + 4, end: gap + 4 + length };
  }
}
