import protobuf from 'protobufjs';

/**
 * The part of the Spark Connect protocol that we use. Only the numbers and types of fields are sent,
 * so those match the `spark.connect` package, and the names need not.
 */
const { root } = protobuf.parse(`
  syntax = "proto3";

  message Empty {}
  message User { string id = 1; }
  message Sql { string query = 1; }
  message Relation { Sql sql = 10; }

  enum SaveMode { ANY_MODE = 0; ERROR_IF_EXISTS = 3; }
  message Write { Relation input = 1; string format = 2; string path = 3; SaveMode mode = 5; }
  message Command { Write write = 2; }

  message Plan { Relation root = 1; Command command = 2; }
  message Reattach { bool enabled = 1; }
  message Options { Reattach reattach = 1; }
  message ExecutePlan {
    string session = 1; User user = 2; Plan plan = 3; Options options = 5;
    string operationId = 6; string serverSession = 8;
  }
  message ReattachExecute {
    string session = 1; User user = 2; string operationId = 3; string lastResponseId = 5;
    string serverSession = 6;
  }
  message ReleaseExecute { string session = 1; User user = 2; string operationId = 3; Empty all = 5; }

  message Setting { string key = 1; string value = 2; }
  message Settings { repeated Setting pairs = 1; }
  message Operation { Settings set = 1; }
  message Config { string session = 1; User user = 2; Operation operation = 3; string serverSession = 8; }

  enum Scope { ANY_SCOPE = 0; ALL = 1; }
  message Interrupt { string session = 1; User user = 2; Scope scope = 4; }

  message ReleaseSession { string session = 1; User user = 2; }

  message ArrowBatch { bytes data = 2; }
  message ExecutePlanResponse { ArrowBatch batch = 2; string id = 13; Empty complete = 14; }
  message ConfigResponse { string serverSession = 4; }
`);

/** Each request's message has the name of its method. */
export type Method =
  'ExecutePlan' | 'ReattachExecute' | 'ReleaseExecute' | 'Config' | 'Interrupt' | 'ReleaseSession';

export interface Responses {
  /** `batch` holds rows as an Arrow stream. Most responses have none. */
  ExecutePlanResponse: { batch?: { data: Uint8Array }; id?: string; complete?: object };
  ConfigResponse: { serverSession?: string };
}

export function encode(method: Method, request: object): Buffer {
  const type = root.lookupType(method);
  return Buffer.from(type.encode(type.fromObject(request)).finish());
}

export function decode<Name extends keyof Responses>(name: Name, bytes: Buffer): Responses[Name] {
  const type = root.lookupType(name);
  return type.toObject(type.decode(bytes));
}
