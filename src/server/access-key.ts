import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { sql } from 'kysely';
import { type KMeansDatabase, OptionError } from '../index.js';

export interface AccessKey {
  accepts(candidate: string): boolean;
  /** Stores a key that was generated, and returns it: the only time that it can be seen. */
  issue(): Promise<string | undefined>;
}

/** Digests have one length, so comparing them gives away nothing of the key, not even its size. */
const digestOf = (key: string) => createHash('sha256').update(key).digest('hex');

function matcher(digests: readonly string[]): AccessKey['accepts'] {
  const known = digests.map((digest) => Buffer.from(digest));
  return (candidate) => {
    const digest = Buffer.from(digestOf(candidate));
    return known.some((other) => other.length === digest.length && timingSafeEqual(other, digest));
  };
}

const existing = (digests: readonly string[]): AccessKey => ({
  accepts: matcher(digests),
  issue: async () => undefined,
});

/** The given key, or else the database's, or else a new one. The database holds only digests. */
export async function loadAccessKey(db: KMeansDatabase, given?: string): Promise<AccessKey> {
  if (given === '') throw new OptionError('the access key is empty: give one, or leave it out');
  if (given !== undefined) return existing([digestOf(given)]);
  const stored = await db.query<{ sha256: string }>('SELECT sha256 FROM kmeans_access_keys');
  if (stored.length > 0) return existing(stored.map(({ sha256 }) => sha256));

  const key = randomBytes(32).toString('hex');
  const digest = digestOf(key);
  return {
    accepts: matcher([digest]),
    async issue() {
      await sql`INSERT INTO kmeans_access_keys VALUES (${digest}, ${new Date()})`.execute(
        db.kysely,
      );
      return key;
    },
  };
}
