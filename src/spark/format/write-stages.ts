import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type DuckDBConnection, quotedString } from '@duckdb/node-api';
import { type Columns, jsonStructure, struct } from './column-types.js';
import { PIPELINE_CLASS, shortName } from './stages.js';

export interface Stage {
  readonly className: string;
  /** Spark refuses a parameter that it does not know. */
  readonly params: Readonly<Record<string, unknown>>;
  readonly data?: { readonly columns: Columns; readonly rows: readonly object[] };
}

/** The first release to know every parameter that we write. */
const SPARK_VERSION = '2.4.0';
const SCHEMA_KEY = 'org.apache.spark.sql.parquet.row.metadata';

export async function writeStage(
  connection: DuckDBConnection,
  folder: string,
  { className, params, data }: Stage,
  uid = shortName(className),
): Promise<void> {
  const metadata = {
    class: className,
    timestamp: Date.now(),
    sparkVersion: SPARK_VERSION,
    uid,
    paramMap: params,
    defaultParamMap: {},
  };
  await mkdir(join(folder, 'metadata'), { recursive: true });
  await writeFile(join(folder, 'metadata', 'part-00000'), `${JSON.stringify(metadata)}\n`);
  if (!data) return;

  const schema = struct(data.columns);
  const structure = JSON.stringify([jsonStructure(schema)]);
  await mkdir(join(folder, 'data'));
  await connection.run(
    `COPY (
      SELECT unnest(from_json($1, ${quotedString(structure)}), max_depth := 2)
    ) TO ${quotedString(join(folder, 'data', 'part-00000.parquet'))} (
      FORMAT parquet,
      KV_METADATA {'${SCHEMA_KEY}': ${quotedString(JSON.stringify(schema))}}
    )`,
    [JSON.stringify(data.rows)],
  );
}

export async function writePipeline(
  connection: DuckDBConnection,
  folder: string,
  stages: readonly Stage[],
): Promise<void> {
  const stageUids = stages.map(({ className }, index) => `${shortName(className)}_${index}`);
  await writeStage(connection, folder, { className: PIPELINE_CLASS, params: { stageUids } });
  for (const [index, stage] of stages.entries()) {
    const place = String(index).padStart(String(stages.length).length, '0');
    const uid = stageUids[index];
    await writeStage(connection, join(folder, 'stages', `${place}_${uid}`), stage, uid);
  }
}
