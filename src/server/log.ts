import { type Logger, pino } from 'pino';

/** PostgreSQL's data exceptions and Prisma's messages quote the values that they were given. */
function safeMessage(error: Error & { code?: unknown }): string {
  if (typeof error.code === 'string' && /^22...$/.test(error.code)) return error.message.replace(/".*"/s, '"…"');
  const message = error.name.startsWith('PrismaClient')
    ? (error.message.trim().split('\n').at(-1) ?? '')
    : error.message;
  return message.replace(/(\w:\/\/)[^\s/]*@/g, '$1…@').slice(0, 1000);
}

/** Keeps only what locates a fault. Drivers hang rows, statements and whole clients on their errors. */
function describeError(error: unknown, depth = 0): unknown {
  if (!(error instanceof Error)) return { message: typeof error === 'string' ? error : typeof error };
  return {
    type: error.name,
    code: (error as NodeJS.ErrnoException).code,
    message: safeMessage(error),
    stack: error.stack?.match(/^ {4}at .*/gm)?.map((frame) => frame.trim()),
    cause: error.cause === undefined || depth > 2 ? undefined : describeError(error.cause, depth + 1),
  };
}

/** JSON lines on standard error, which leaves standard output to a command's own answer. */
export function createLog(level: string): Logger {
  return pino(
    {
      level,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: (error) => describeError(error) },
    },
    process.stderr,
  );
}

/** Makes log lines of what Node would print as plain text, or end the process for. */
export function logStrays(level: string): void {
  const log = createLog(level);
  process.removeAllListeners('warning').on('warning', (err) => log.warn({ err }, 'Node gave a warning'));
  // When one item of a list fails, graphql-js abandons the others' promises, and one of those may yet be rejected.
  process.on('unhandledRejection', (err) => log.error({ err }, 'a promise was rejected unseen'));
}
