import { type FastifyInstance, type FastifyReply, type FastifyRequest, fastify } from 'fastify';
import { KMeansError, messageOf } from '../../model/errors.js';
import type { AccessKey } from '../access-key.js';
import { check } from '../check.js';
import { type JsonParser, readJson } from '../json.js';
import { authorize } from './authorize.js';
import { openApiRoute } from './openapi.js';
import { HttpError, PATH_PARAMETER, type Route } from './route.js';

export interface AppSettings {
  readonly title: string;
  readonly key: AccessKey;
  /** The largest body, in bytes. */
  readonly bodyLimit: number;
  readonly parseJson?: JsonParser;
  readonly log: (line: string) => void;
}

const JSON_TYPE = 'application/json; charset=utf-8';
const REQUEST_TIMEOUT_MS = 60_000;
/** A model's name may be a file's path. */
const MAX_PARAMETER_LENGTH = 4096;

/** The query string may hold the key, so it goes into no log and no answer. */
const describe = ({ method, url }: FastifyRequest) => `${method} ${/^[^?#&;=]*/.exec(url)?.[0]}`;

function asHttpError(error: unknown, bodyLimit: number): HttpError | undefined {
  if (error instanceof HttpError) return error;
  if (error instanceof KMeansError) return new HttpError(400, error.message);
  const { statusCode = 500 } = error as { statusCode?: number };
  if (statusCode === 413) return new HttpError(413, `the body is over ${bodyLimit} bytes`);
  return statusCode < 500 ? new HttpError(statusCode, messageOf(error)) : undefined;
}

function answerFailures(app: FastifyInstance, { bodyLimit, log }: AppSettings): void {
  app.setNotFoundHandler((request) => {
    throw new HttpError(
      404,
      `there is no route ${describe(request)} on this port: see /openapi.json`,
    );
  });
  app.setErrorHandler((error, request, reply) => {
    const known = asHttpError(error, bodyLimit);
    if (!known) log(`${describe(request)} failed: ${messageOf(error)}`);
    const { status, message } = known ?? {
      status: 500,
      message: 'the server failed: see its log',
    };
    if (status === 401) reply.header('www-authenticate', 'Bearer');
    return reply.code(status).type(JSON_TYPE).send({ message });
  });
}

/** The content type is ignored, because `curl -d` labels JSON as a form. */
function readBodiesAsJson(app: FastifyInstance, parser?: JsonParser): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, async (_: unknown, bytes: Buffer) =>
    bytes.length === 0 ? undefined : readJson(bytes, 'the body', parser),
  );
}

function addRoute(app: FastifyInstance, declared: Route, key: AccessKey): void {
  const { method, path, needsKey, query, body, status = 200 } = declared;
  app.route<{ Params: Record<string, string> }>({
    method,
    url: path.replace(PATH_PARAMETER, ':$1'),
    // This hook runs before the body is read.
    onRequest: needsKey ? [async (request) => authorize(request, key)] : [],
    handler(request, reply) {
      reply.code(status).type(JSON_TYPE);
      return declared.handle({
        params: request.params,
        query: query && check(query, request.query, 'the query string'),
        body: body && check(body, request.body, 'the body'),
      });
    },
  });
}

/** An HTTP server for the routes, not yet listening. Every failure is answered as `{message}`. */
export function createApp(routes: readonly Route[], settings: AppSettings): FastifyInstance {
  const app = fastify({
    bodyLimit: settings.bodyLimit,
    requestTimeout: REQUEST_TIMEOUT_MS,
    routerOptions: { maxParamLength: MAX_PARAMETER_LENGTH, ignoreDuplicateSlashes: true },
    // Fastify's own message repeats the whole URL.
    frameworkErrors: (_error, _request, reply: FastifyReply) => {
      reply.code(400).send({ message: 'the URL is not valid' });
    },
  });
  answerFailures(app, settings);
  readBodiesAsJson(app, settings.parseJson);
  for (const declared of [...routes, openApiRoute(settings.title, routes)]) {
    addRoute(app, declared, settings.key);
  }
  return app;
}
