import { createRequire } from 'node:module';
import { z } from 'zod';
import { messageSchema, PATH_PARAMETER, type Route, route } from './route.js';

const { version } = createRequire(import.meta.url)('duckdb-kmeans/package.json') as {
  version: string;
};

const securitySchemes = {
  query: { type: 'apiKey', in: 'query', name: 'accessKey' },
  basic: { type: 'http', scheme: 'basic', description: 'The key is the user name.' },
  bearer: { type: 'http', scheme: 'bearer' },
};

function jsonSchema(schema: z.ZodType) {
  const { $schema: _dialect, ...rest } = z.toJSONSchema(schema, { io: 'input' });
  return rest;
}

/** Takes any value, and is documented as `schema`, for a handler that checks the value itself. */
export const checkedByHandler = (schema: z.ZodType) => z.unknown().meta(jsonSchema(schema));

const content = (schema: z.ZodType) => ({ 'application/json': { schema: jsonSchema(schema) } });

function parameters({ path, query }: Route) {
  const { properties = {}, required = [] } = jsonSchema(query ?? z.object());
  const inPath = [...path.matchAll(PATH_PARAMETER)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }));
  const inQuery = Object.entries(properties).map(([name, schema]) => ({
    name,
    in: 'query',
    required: required.includes(name),
    schema,
  }));
  return [...inPath, ...inQuery];
}

function responses({ status = 200, response, query, body, needsKey, failures }: Route) {
  const all = {
    ...((query || body) && { 400: 'The request is not valid.' }),
    ...(needsKey && { 401: 'The access key is missing or wrong.' }),
    ...(body && { 413: 'The body is too large.' }),
    ...failures,
  };
  const failed = Object.entries(all).map(([code, description]) => [
    code,
    { description, content: content(messageSchema) },
  ]);
  return {
    [status]: { description: 'Success.', content: content(response) },
    ...Object.fromEntries(failed),
  };
}

function operation(declared: Route) {
  const { summary, needsKey, body } = declared;
  return {
    summary,
    security: needsKey ? Object.keys(securitySchemes).map((name) => ({ [name]: [] })) : [],
    parameters: parameters(declared),
    requestBody: body && { required: true, content: content(body) },
    responses: responses(declared),
  };
}

/** The route that serves an OpenAPI document, which is derived from the other routes' zod schemas. */
export function openApiRoute(title: string, routes: readonly Route[]): Route {
  const paths: Record<string, object> = {};
  for (const declared of routes) {
    const method = declared.method.toLowerCase();
    paths[declared.path] = { ...paths[declared.path], [method]: operation(declared) };
  }
  const info = { title, version };
  return route({
    method: 'GET',
    path: '/openapi.json',
    summary: 'This document',
    response: z.object(),
    handle: () => ({ openapi: '3.1.0', info, paths, components: { securitySchemes } }),
  });
}
