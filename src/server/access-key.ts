import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { type KMeansDatabase, OptionError } from '../index.js';

export interface AccessKey {
  accepts(candidate: string): boolean;
  /** A newly generated key has this. It stores the key's digest, and returns the key to be shown. */
  issue?(): Promise<string>;
}

/** All digests have one length, so the time of a comparison reveals nothing about the key. */
const digestOf = (key: string) => createHash('sha256').update(key).digest('hex');

function matcher(digests: readonly string[]): AccessKey['accepts'] {
  const known = digests.map((digest) => Buffer.from(digest));
  return (candidate) => {
    const digest = Buffer.from(digestOf(candidate));
    return known.some((other) => other.length === digest.length && timingSafeEqual(other, digest));
  };
}

/** Uses the given key, or else the database's, or else a new one. Only digests are stored. */
export async function loadAccessKey(db: KMeansDatabase, given?: string): Promise<AccessKey> {
  if (given === '') throw new OptionError('the access key is empty: give one, or leave it out');
  if (given !== undefined) return { accepts: matcher([digestOf(given)]) };
  const stored = await db.kysely.selectFrom('kmeans_access_keys').select('sha256').execute();
  if (stored.length > 0) return { accepts: matcher(stored.map(({ sha256 }) => String(sha256))) };

  const key = randomBytes(32).toString('hex');
  const row = { sha256: digestOf(key), created_at: new Date() };
  return {
    accepts: matcher([row.sha256]),
    async issue() {
      await db.kysely.insertInto('kmeans_access_keys').values(row).execute();
      return key;
    },
  };
}
