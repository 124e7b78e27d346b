// What Python can ask of its child. Each request is named by its `type`.
import { sql } from 'kysely';
import { KMeansError } from '../../model/errors.js';
import { parseJson, toJson, withIsoTimestamp } from '../../model/json.js';
import { compile } from '../../sql/builder/text.js';
import { sessionScript } from '../../sql/hosted/script.js';
import {
  type ChunkFunctionName,
  chunkResults,
  type ValueFunctionName,
} from '../../sql/hosted/session.js';
import { STORAGE_VERSION } from '../../sql/install/storage.js';
import { typeName } from '../../sql/steps/model-type.js';
import { chunkFunctions, valueFunctions } from '../functions/index.js';
import { describeDatabase, setUp } from '../migrate.js';
import { type Message, runSql } from './channel.js';
import type { PythonSession } from './sessions.js';
import { afterPreparingSource, preparingPathsMacro } from './sources.js';

type Reply = Message<{ result?: unknown }>;

const reply = (result?: unknown): Reply => ({ header: { result } });

/** The requests that are about no session. */
export const setupRequests = {
  /** What Python needs to create a database file, and to register the functions of rows. */
  describe() {
    const types = Object.entries(chunkResults).map(([name, type]) => [name, typeName(type)]);
    return reply({
      newFileConfig: { storage_compatibility_version: STORAGE_VERSION },
      chunkFunctions: Object.fromEntries(types),
    });
  },

  /** Installs the portable tier in the database that the user's connection is using. */
  async install() {
    const name = runSql('connection', 'SELECT current_database()') as string;
    runSql('cursor', compile(sql`USE ${sql.id(name)}`));
    const { hasLibrary } = await setUp((query) => runSql('cursor', query));
    const database = await describeDatabase((query) => runSql('connection', query));
    if (database.readOnly || database.hasModelsTable) return reply({ ...database, hasLibrary });
    throw new KMeansError('the connection is in a transaction: commit it, and call load again');
  },
};

export interface SessionRequest {
  /** The name of a host function, and its arguments as a JSON list. */
  readonly name: string;
  readonly args: string;
}

type SessionHandler = (
  session: PythonSession,
  request: Message<SessionRequest>,
) => Reply | Promise<Reply>;

export const sessionRequests = {
  /** The SQL that makes a connection hosted. */
  script: ({ identity, key }) =>
    reply(`${sessionScript(identity, key.database.hasLibrary)};\n${preparingPathsMacro(identity)}`),

  /** Calls a host function of whole values. */
  call(session, { header }) {
    const { parameters, call } = valueFunctions[header.name as ValueFunctionName];
    const values = (parseJson(header.args) as unknown[]).map(withIsoTimestamp);
    const args = Object.fromEntries(Object.keys(parameters).map((name, at) => [name, values[at]]));
    const result = call(session, args);
    if (header.name !== 'plan') return reply(toJson(result));
    return reply(
      toJson(afterPreparingSource(session.identity, args.json as string, result as string)),
    );
  },

  /** Calls a host function of rows. */
  async rows(session, { header, body }) {
    const { readChunk } = await import('./arrow-chunk.js');
    const { writeResult } = await import('./arrow-result.js');
    const name = header.name as ChunkFunctionName;
    const { id, chunk } = readChunk(body as Uint8Array);
    const result = chunkFunctions[name](session, id, chunk);
    return { header: {}, body: writeResult(Object.keys(chunkResults[name]), chunk.count, result) };
  },

  stop(session) {
    session.stop();
    return reply();
  },
} satisfies Record<string, SessionHandler>;
