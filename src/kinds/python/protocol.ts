// What a run sends on its control socket. The node's code can write there too, so none of it is trusted.
import { z } from 'zod';

const text = z.string().max(20_000);

const result = z.object({
  /** For each column: the type that the file says, one that it cannot say, or that of a parent's column. */
  types: z.array(z.union([z.null(), z.enum(['INTERVAL', 'HUGEINT']), z.object({ parent: text, column: text })])),
  /** Set when the file lacks some columns: for each of the result's, the parent that has it unchanged, or null. */
  parts: z.array(z.object({ name: text, parent: text.nullable() })).nullable(),
  notices: z.array(text).max(20),
  /** The variables that builtins stood in for, whether or not the code got to them. */
  builtins: z.array(text),
});

const figure = z.object({ format: z.enum(['png', 'vega-lite']), builtins: result.shape.builtins });

const failure = z.object({
  message: text,
  limit: z.enum(['memory', 'threads', 'processes']).nullish(),
  /** The name that a NameError is about. */
  name: text.nullish(),
});

const message = z.union([z.object({ want: text }), z.object({ result }), z.object({ figure }), z.object({ failure })]);

export type Result = z.infer<typeof result>;
export type Figure = z.infer<typeof figure>;
export type Failure = z.infer<typeof failure>;
export type Message = z.infer<typeof message>;

const MAX_BYTES = 4 * 2 ** 20;

/** Ends at the first thing that is not a message. */
export async function* readMessages(chunks: AsyncIterable<Buffer>): AsyncGenerator<Message> {
  let pending = '';
  let bytes = 0;
  try {
    for await (const chunk of chunks) {
      bytes += chunk.length;
      if (bytes > MAX_BYTES) return;
      const lines = chunk.toString('latin1').split('\n');
      lines[0] = pending + lines[0];
      pending = lines.pop() ?? '';
      for (const line of lines) yield message.parse(JSON.parse(line));
    }
  } catch {
    // A run that dies resets its socket, and the supervisor reports why.
  }
}
