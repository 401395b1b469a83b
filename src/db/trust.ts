import { existsSync, readFileSync } from 'node:fs';
import { rootCertificates } from 'node:tls';

/** Where Debian, Red Hat, SUSE, and Alpine and macOS keep theirs. */
const BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

/** The file of the authorities that the operating system trusts, as OpenSSL would find it. */
export function systemBundle(): string | undefined {
  return [process.env.SSL_CERT_FILE, ...BUNDLES].find((path) => path && existsSync(path));
}

let trusted: string | undefined;

/** Node's authorities, the system's and `NODE_EXTRA_CA_CERTS`, as PEM, for a process that lacks this environment. */
export function trustedCertificates(): string {
  trusted ??= [systemBundle(), process.env.NODE_EXTRA_CA_CERTS]
    .flatMap((path) => (path && existsSync(path) ? readFileSync(path, 'utf8') : []))
    .concat(rootCertificates)
    .join('\n');
  return trusted;
}
