// The function that the SQL in src/sql/hosted/paths.ts polls while a file is read.
import { KMeansError } from '../../model/errors.js';
import { MAX_POLLS } from '../../sql/hosted/paths.js';
import { typed, valueFunction } from './host-function.js';

/** Gives a `ReadSource` as JSON, or no text while the file is still being read. */
export const read = valueFunction(
  { path: 'VARCHAR', use: typed<string | null>('VARCHAR'), poll: 'INTEGER' },
  (session, { path, use, poll }) => {
    const source = session.files.poll(path, use, poll === 0);
    if (!source && poll === MAX_POLLS) throw new KMeansError(`${path} takes too long to read`);
    // A fit's warnings reach the user with its model.
    if (!use && poll > 0)
      for (const warning of source?.warnings ?? []) session.onWarning?.(warning);
    return source ? JSON.stringify(source) : '';
  },
);
