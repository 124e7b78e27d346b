import { randomBytes } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { SourceColumn } from '../model/features.js';

const uniqueName = () => `__km_file_${randomBytes(6).toString('hex')}`;

/** Owns the temporary relations and files that reading one source needs. */
export class Scratch {
  readonly #relations = new Set<string>();
  #folder: string | undefined;

  constructor(readonly connection: DuckDBConnection) {}

  /** A name for a temporary table or view that someone else creates. */
  reserve(): string {
    const name = uniqueName();
    this.#relations.add(name);
    return name;
  }

  async create(kind: 'TABLE' | 'VIEW', query: string): Promise<string> {
    const name = this.reserve();
    await this.connection.run(`CREATE TEMP ${kind} ${name} AS ${query}`);
    return name;
  }

  async rows<Row>(query: string): Promise<Row[]> {
    return (await this.connection.runAndReadAll(query)).getRowObjectsJS() as Row[];
  }

  columns(relation: string): Promise<SourceColumn[]> {
    return this.rows(`SELECT column_name AS name, column_type AS type FROM (DESCRIBE ${relation})`);
  }

  async path(): Promise<string> {
    this.#folder ??= await mkdtemp(join(tmpdir(), 'duckdb-kmeans-'));
    return join(this.#folder, uniqueName());
  }

  async drop(name: string): Promise<void> {
    const [view] = await this.rows(`SELECT 1 FROM duckdb_views() WHERE view_name = '${name}'`);
    await this.connection.run(`DROP ${view ? 'VIEW' : 'TABLE'} IF EXISTS temp.main.${name}`);
    this.#relations.delete(name);
  }

  async dropAll(): Promise<void> {
    if (this.#folder) await rm(this.#folder, { recursive: true, force: true });
    for (const name of this.#relations) await this.drop(name);
  }
}
