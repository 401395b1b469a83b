import type { Address } from './databases/address.js';
import type { Driver } from './databases/driver.js';

/** A driver is loaded on first use, so that a server without sources never pays for it. */
export async function getDriver({ dialect }: Address): Promise<Driver> {
  return dialect === 'MYSQL'
    ? (await import('./mysql/driver.js')).mysqlDriver
    : (await import('./postgres/driver.js')).postgresDriver;
}
