import { type RawBuilder, sql } from 'kysely';
import {
  type CallOptions,
  type KMeansDatabase,
  KMeansError,
  type LoadedModel,
} from '../../index.js';
import type { Engine } from './engine-file.js';

type Sql = RawBuilder<unknown>;

const NUMBER_LIST = '\\[([-+.0-9e,]|null)+\\]';
const SHOWN_CHARACTERS = 60;

const textOf = (property: string) => sql`entity.properties[${property}]`;

function entities({ channel, entityType, required }: Engine): Sql {
  return sql`
    FROM kmeans_entities AS entity
    WHERE entity.channel IS NOT DISTINCT FROM ${channel ?? null}
      AND entity.entity_type = ${entityType}
      AND list_has_all(map_keys(entity.properties), ${required}::VARCHAR[])`;
}

/** The length of a list of numbers. It is 0 for a single number, and NULL for any other value. */
function lengthOf(property: string): Sql {
  const value = textOf(property);
  return sql`
    CASE entity.property_types[${property}]
      WHEN 'number' THEN 0
      WHEN 'array' THEN
        if(regexp_full_match(${value}, ${NUMBER_LIST}), len(string_split(${value}, ',')), NULL)
    END`;
}

/** The property as numbers. A value of another shape stops the fit, and names its entity. */
function numericColumn(property: string, length: number): Sql {
  const value = textOf(property);
  const expected = length === 0 ? 'a number' : `a list of ${length} numbers`;
  return sql`
    CASE
      WHEN ${value} IS NULL OR ${lengthOf(property)} = ${length}
        THEN TRY_CAST(${value} AS ${sql.raw(length === 0 ? 'DOUBLE' : 'DOUBLE[]')})
      ELSE error(format(
        'property "{}" of {} "{}" holds {}, not {}: $set it again, or $unset it',
        ${property},
        entity.entity_type,
        entity.entity_id,
        left(
          if(entity.property_types[${property}] = 'string', '"' || ${value} || '"', ${value}),
          ${SHOWN_CHARACTERS}
        ),
        ${expected}
      ))
    END`;
}

function nothingToTrainOn({ entityType, channel }: Engine, properties: readonly string[]) {
  const where = channel ? ` in channel "${channel}"` : '';
  const having = properties.length > 0 ? ` with ${properties.join(', ')}` : '';
  return new KMeansError(
    `there is no entity of type "${entityType}"${where}${having} to train on: ` +
      'send $set events, or set entityType and properties in engine.json',
  );
}

interface PropertyCounts {
  readonly count: number;
  /** For each property: how many entities have a value, and the most common of its lengths and types. */
  readonly properties: readonly {
    readonly count: number;
    readonly length: number;
    readonly type: string;
  }[];
}

async function countProperties(
  db: KMeansDatabase,
  engine: Engine,
  names: string[],
  call: CallOptions,
) {
  const facts = names.map(
    (name) =>
      sql`{count: count(${textOf(name)}), length: coalesce(mode(${lengthOf(name)}), 0), type: mode(entity.property_types[${name}])}`,
  );
  const [{ count, properties }] = await db.query(
    sql<PropertyCounts>`SELECT count(*) AS count, [${sql.join(facts)}] AS properties ${entities(engine)}`,
    call,
  );
  if (count === 0) throw nothingToTrainOn(engine, engine.required);
  const absent = names.filter((_, i) => properties[i].count === 0);
  if (absent.length > 0) throw nothingToTrainOn(engine, absent);
  return properties;
}

/** Fits the engine's model to the entities' current properties, and saves it. */
export async function train(
  db: KMeansDatabase,
  engine: Engine,
  call: CallOptions = {},
): Promise<LoadedModel> {
  const { features, weight, prepare, categorical = [] } = engine.fit;
  const names = [...new Set([...features, ...categorical, ...(weight ? [weight] : [])])];
  if (names.length === 0) throw new KMeansError('properties is empty: name those to cluster');
  const properties = await countProperties(db, engine, names, call);
  const columns = names.map((name, i) => {
    const length = name === weight ? 0 : properties[i].length;
    const isText = prepare === 'auto' && ['string', 'boolean'].includes(properties[i].type);
    const column =
      isText || categorical.includes(name) ? textOf(name) : numericColumn(name, length);
    return sql`${column} AS ${sql.id(name)}`;
  });
  const rows = sql<Record<string, unknown>>`SELECT ${sql.join(columns)} ${entities(engine)}`;
  return db.fit(rows, { ...engine.fit, ...call });
}
