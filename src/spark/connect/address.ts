import { OptionError } from '../../model/errors.js';

/** The parts of a Spark Connect URL: `sc://host:port/;name=value;name=value`. */
export interface Address {
  /** The host and port. Messages show this and never the URL, which may hold a token. */
  readonly authority: string;
  readonly loopback: boolean;
  readonly tls: boolean;
  readonly user: string;
  readonly headers: Readonly<Record<string, string>>;
}

const URL_FORM = /^sc:\/\/([\w.-]+|\[[\da-f:]+\])(?::(\d{1,5}))?\/?((?:;[\w.-]+=[^;]*)*);?$/i;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/i;
const DEFAULT_PORT = '15002';

export function parseAddress(url: string): Address {
  const [, host, port = DEFAULT_PORT, tail] = URL_FORM.exec(url) ?? [];
  if (!host || Number(port) > 65_535) {
    throw new OptionError('spark must be a Spark Connect URL, such as sc://localhost:15002');
  }
  const parameters = new URLSearchParams(
    tail.replace(/[+&]/g, encodeURIComponent).replaceAll(';', '&'),
  );
  const { token, use_ssl, user_id, session_id, ...headers } = Object.fromEntries(parameters);
  if (session_id !== undefined) {
    throw new OptionError('each run on Spark has a session of its own: leave session_id out');
  }
  const loopback = LOOPBACK.test(host);
  return {
    authority: `${host}:${port}`,
    loopback,
    // A token implies TLS, so that it never leaves the machine unencrypted.
    tls: use_ssl?.toLowerCase() === 'true' || (token !== undefined && !loopback),
    user: user_id ?? 'duckdb-kmeans',
    headers: token === undefined ? headers : { ...headers, authorization: `Bearer ${token}` },
  };
}
