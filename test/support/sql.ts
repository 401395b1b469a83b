import pg from 'pg';

/** Runs one statement on a connection of its own. */
export async function runSql(url: string, text: string, values?: unknown[]) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

export function withDatabase(url: string, name: string) {
  return Object.assign(new URL(url), { pathname: name }).href;
}
