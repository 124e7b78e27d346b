import { z } from 'zod';

/** An error that sets the response's status. A KMeansError gets a 400, and any other a 500. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const messageSchema = z.object({ message: z.string() });

interface Input<Query, Body> {
  readonly params: Readonly<Record<string, string>>;
  readonly query: Query;
  readonly body: Body;
}

/** One declaration gives a route its checks, its handler and its entry in the OpenAPI document. */
export interface Route<Query = unknown, Body = unknown> {
  readonly method: 'GET' | 'POST' | 'DELETE';
  /** Parameters are written as in OpenAPI: `/events/{id}.json`. */
  readonly path: string;
  readonly summary: string;
  readonly needsKey?: true;
  readonly query?: z.ZodType<Query>;
  readonly body?: z.ZodType<Body>;
  /** The status of success. By default, 200. */
  readonly status?: number;
  readonly response: z.ZodType;
  /** What each status of failure means, beside those that follow from the fields above. */
  readonly failures?: Readonly<Record<number, string>>;
  /** Returns a value to send as JSON, or JSON itself as a string or a stream. */
  handle(input: Input<Query, Body>): unknown;
}

/** Types a handler's input by the route's schemas. */
export const route = <Query, Body>(declaration: Route<Query, Body>): Route => declaration;

export const PATH_PARAMETER = /\{(\w+)\}/g;
