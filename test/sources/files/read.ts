import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { readPage } from '../../../src/frames/page.js';
import { fileBody } from '../../../src/frames/parts/body.js';
import { importFile } from '../../../src/sources/files/import-file.js';
import { parseOptions } from '../../../src/sources/files/options.js';
import { createTestFolder } from '../../support/folder.js';

export const duckdb = await DuckDBInstance.create();

/** Imports a file as a FILE node would, but in this process. */
export async function importBytes(content: string | Buffer, options = {}, name = 'upload') {
  const scratch = createTestFolder();
  const path = join(scratch, 'blob');
  writeFileSync(path, content);
  const opened = [];
  async function connect(access) {
    const connection = await (access === 'shared' ? duckdb : await DuckDBInstance.create()).connect();
    opened.push(connection);
    await connection.run("SET TimeZone = 'UTC'");
    return connection;
  }
  try {
    const context = { signal: new AbortController().signal, connect };
    return await importFile({ path, name, options: parseOptions(options), scratch }, context);
  } finally {
    for (const connection of opened) connection.closeSync();
  }
}

/** The imported table, with values in the API's encodings. */
export async function read(content: string | Buffer, options = {}, name = 'upload') {
  const { table, notices } = await importBytes(content, options, name);
  const connection = await duckdb.connect();
  try {
    await connection.run("SET TimeZone = 'UTC'");
    const page = { body: fileBody(table), offset: 0, limit: table.rowCount };
    const rows = [];
    for await (const some of readPage(connection, page, table.columns)) rows.push(...some);
    return {
      names: table.columns.map((column) => column.name),
      types: table.columns.map((column) => column.type),
      rows,
      notices,
    };
  } finally {
    connection.closeSync();
  }
}

/** Reads the values as the second column of a CSV file. */
export async function readColumn(values: string[], options = {}, separator = ',') {
  const lines = values.map((value) => `x${separator}"${value}"`);
  const { types, rows, notices } = await read(`k${separator}v\n${lines.join('\n')}`, options);
  return { type: types[1], values: rows.map((row) => row[1]), notices };
}
