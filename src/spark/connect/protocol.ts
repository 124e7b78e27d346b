import protobuf from 'protobufjs';

/**
 * The little of Spark Connect that we speak. Only the numbers and types of fields go over the wire,
 * and they are those of the `spark.connect` package.
 */
const { root } = protobuf.parse(`
  syntax = "proto3";

  message User { string id = 1; }
  message Sql { string query = 1; }
  message Relation { Sql sql = 10; }

  enum SaveMode { ANY_MODE = 0; ERROR_IF_EXISTS = 3; }
  message Write { Relation input = 1; string format = 2; string path = 3; SaveMode mode = 5; }
  message Command { Write write = 2; }

  message Plan { Relation root = 1; Command command = 2; }
  message ExecutePlan { string session = 1; User user = 2; Plan plan = 3; }

  message Setting { string key = 1; string value = 2; }
  message Settings { repeated Setting pairs = 1; }
  message Operation { Settings set = 1; }
  message Config { string session = 1; User user = 2; Operation operation = 3; }

  enum Scope { ANY_SCOPE = 0; ALL = 1; }
  message Interrupt { string session = 1; User user = 2; Scope scope = 4; }

  message ReleaseSession { string session = 1; User user = 2; }

  message ArrowBatch { bytes data = 2; }
  message ExecutePlanResponse { ArrowBatch batch = 2; }
`);

/** Each request's message has the name of its method. */
export type Method = 'ExecutePlan' | 'Config' | 'Interrupt' | 'ReleaseSession';

export const pathOf = (method: Method): string => `/spark.connect.SparkConnectService/${method}`;

export function encode(method: Method, request: object): Buffer {
  const type = root.lookupType(method);
  return Buffer.from(type.encode(type.fromObject(request)).finish());
}

/** The rows in one response to `ExecutePlan`, as an Arrow stream. Most responses hold none. */
export function decodeBatch(response: Buffer): Uint8Array | undefined {
  const type = root.lookupType('ExecutePlanResponse');
  return type.toObject(type.decode(response)).batch?.data;
}
