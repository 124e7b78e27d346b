import type { FastifyRequest } from 'fastify';
import type { AccessKey } from '../access-key.js';
import { HttpError } from './route.js';

function presentedKey({ query, headers }: FastifyRequest): string | undefined {
  const { accessKey } = query as { accessKey?: string | string[] };
  if (accessKey !== undefined) return String(accessKey);
  const [, scheme, credentials] = /^(basic|bearer) +(.+)$/i.exec(headers.authorization ?? '') ?? [];
  if (scheme?.toLowerCase() !== 'basic') return credentials;
  return Buffer.from(credentials, 'base64').toString().split(':')[0].trim();
}

/** Refuses a request that lacks the right key, with PredictionIO's own messages. */
export function authorize(request: FastifyRequest, key: AccessKey): void {
  const presented = presentedKey(request);
  if (presented === undefined) throw new HttpError(401, 'Missing accessKey.');
  if (!key.accepts(presented)) throw new HttpError(401, 'Invalid accessKey.');
}
