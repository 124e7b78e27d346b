import type { Table } from 'apache-arrow';
import {
  type AliasableExpression,
  type AliasedExpression,
  type OperationNode,
  type RawBuilder,
  sql,
} from 'kysely';
import { outputFormat } from '../files/format.js';
import { refuseSameFile } from '../files/overwrite.js';
import type { LoadedFile } from '../files/read.js';
import { writeFile } from '../files/write.js';
import type { CallScope } from './call-scope.js';
import type { CallOptions, Pool } from './pool.js';
import { Pending } from './query-text.js';
import { readRows, streamRows } from './rows.js';

/** A query that is ready to run on the connection that it was prepared on. */
export interface Prepared {
  readonly text: string;
  /** The file whose rows the query gives, one for one and in order. */
  readonly rowsOf?: LoadedFile;
}

/**
 * Rows that are computed when they are asked for, and again each time. Await it for an array.
 * It is also a source for another call, and a table expression for `db.kysely`.
 *
 * @example
 * ```ts
 * import { open } from 'duckdb-kmeans';
 *
 * const db = await open();
 * const points = [{ x: 1 }, { x: 2 }, { x: 9 }];
 * const labelled = db.predict(points, { model: await db.fit(points, { k: 2 }) });
 * console.log(await labelled);
 * for await (const row of labelled.stream()) console.log(row.x, row.cluster);
 * await labelled.toFile('labelled.parquet');
 * await db.close();
 * ```
 */
export class Result<Row> implements PromiseLike<Row[]>, AliasableExpression<Row> {
  readonly #pool: Pool;
  readonly #options: CallOptions;
  readonly #prepare: (scope: CallScope) => Promise<Prepared>;

  constructor(pool: Pool, options: CallOptions, prepare: (scope: CallScope) => Promise<Prepared>) {
    this.#pool = pool;
    this.#options = options;
    this.#prepare = prepare;
  }

  #run<Outcome>(work: (scope: CallScope, query: Prepared) => Promise<Outcome>): Promise<Outcome> {
    return this.#pool.use(this.#options, async (scope) => work(scope, await this.#prepare(scope)));
  }

  /** All the rows, as objects. */
  rows(): Promise<Row[]> {
    return this.#run(async ({ connection }, { text }) => readRows<Row>(await connection.run(text)));
  }

  // biome-ignore lint/suspicious/noThenProperty: awaiting a result is the way to read it
  then<Fulfilled = Row[], Rejected = never>(
    onFulfilled?: ((rows: Row[]) => Fulfilled | PromiseLike<Fulfilled>) | null,
    onRejected?: ((reason: unknown) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<Fulfilled | Rejected> {
    return this.rows().then(onFulfilled, onRejected);
  }

  /** The rows one by one, without holding them all. Leaving the loop stops the query. */
  async *stream(): AsyncGenerator<Row, void> {
    const scope = await this.#pool.acquire(this.#options);
    try {
      const { text } = await scope.run(() => this.#prepare(scope));
      for await (const rows of streamRows<Row>(scope, text)) yield* rows;
    } finally {
      await scope.release();
    }
  }

  /** All the rows, as an Arrow table. */
  async arrow(): Promise<Table> {
    // `apache-arrow` is slow to load, so it is imported on first use.
    const { toArrow } = await import('../arrow/from-duckdb.js');
    return this.#run(async ({ connection }, { text }) => toArrow(await connection.run(text)));
  }

  /**
   * Writes the rows in the format of the path's extension, whole or not at all. Labelled rows of a
   * file keep that file's own cells.
   */
  async toFile(path: string): Promise<void> {
    outputFormat(path);
    await this.#run(async ({ connection, inputs }, { text, rowsOf }) => {
      await refuseSameFile(path, inputs);
      await writeFile(connection, text, path, { source: rowsOf });
    });
  }

  /** Names the rows as a table, for `selectFrom` or a join of `db.kysely`. */
  as<Alias extends string>(alias: Alias): AliasedExpression<Row, Alias> {
    return this.#expression().as(alias);
  }

  /** Tells Kysely the type of the rows. It has no value. */
  get expressionType(): Row | undefined {
    return undefined;
  }

  toOperationNode(): OperationNode {
    return this.#expression().toOperationNode();
  }

  #expression(): RawBuilder<Row> {
    const pending = new Pending(async (scope) => (await this.#prepare(scope)).text);
    return sql<Row>`(${pending})`;
  }
}
