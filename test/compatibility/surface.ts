// Everything that a program can be written against, one fact to a line.
import { readdirSync } from 'node:fs';
import * as library from '../../src/index.js';
import { createServer } from '../../src/server/server.js';
import { compile } from '../../src/sql/builder/text.js';
import { namedMacros } from '../../src/sql/functions/index.js';
import { ANY_PORTS, KEY } from '../server/service.js';

const RESULTS = [
  'kmeans_models',
  'kmeans_events',
  'kmeans_entities',
  "kmeans_fit('t', k := 1)",
  "kmeans_predict('t')",
  "kmeans_centers('t')",
  "kmeans_history('t')",
  "kmeans_evaluate('t')",
  "kmeans_sweep('t')",
  "kmeans_profile('t')",
  "kmeans_anomalies('t')",
  "kmeans_memberships('t')",
  "kmeans_silhouettes('t')",
  "kmeans_from_centers([[1]], features := ['x'])",
  "kmeans_update('t')",
  "kmeans_coreset('t', size := 1)",
  "kmeans_explain('t', k := 1)",
];

function parameters() {
  return namedMacros
    .filter(({ name }) => name.startsWith('kmeans_'))
    .flatMap((macro) =>
      macro.parameters.map(({ name, default: fallback }, at) => {
        const declared = fallback ? `${name} := ${compile(fallback)}` : name;
        return `${macro.name} takes at ${at}: ${declared}`;
      }),
    );
}

async function columns(db) {
  const connection = await db.connect();
  await connection.run('CREATE TABLE t AS SELECT 1 AS x');
  const facts = [];
  for (const result of RESULTS) {
    const described = await connection.runAndReadAll(`DESCRIBE FROM ${result}`);
    facts.push(...described.getRows().map(([name, type]) => `${result} has ${name} ${type}`));
  }
  return facts;
}

function flagsOf(command, path = command.name()) {
  const flags = command.options.flatMap(({ short, long }) => [short, long]).filter(Boolean);
  return [
    ...flags.map((flag) => `command ${path} takes ${flag}`),
    ...command.registeredArguments.map(
      (argument, at) => `command ${path} takes at ${at}: ${argument.name()}`,
    ),
    ...command.commands.flatMap((inner) => flagsOf(inner, `${path} ${inner.name()}`)),
  ];
}

async function commands() {
  const facts = [];
  for (const file of readdirSync('src/cli/commands')) {
    const exported = await import(new URL(`../../src/cli/commands/${file}`, import.meta.url).href);
    facts.push(...flagsOf(exported[file.replace('.ts', 'Command')]()));
  }
  return facts;
}

async function routes(db) {
  const server = await createServer(db, { accessKey: KEY, bodyLimit: 1024, log() {} });
  const { eventUrl: events, engineUrl: engine } = await server.listen(ANY_PORTS);
  const facts = [];
  for (const [port, url] of Object.entries({ events, engine })) {
    const { paths } = await (await fetch(`${url}/openapi.json`)).json();
    for (const [path, methods] of Object.entries(paths)) {
      facts.push(...Object.keys(methods).map((method) => `${port} port answers ${method} ${path}`));
    }
  }
  await server.close();
  return facts;
}

export async function publicSurface() {
  const db = await library.open();
  const members = [...Object.keys(db), ...Object.getOwnPropertyNames(Object.getPrototypeOf(db))];
  const facts = [
    ...parameters(),
    ...(await columns(db)),
    ...Object.keys(library).map((name) => `the package exports ${name}`),
    ...members.map((name) => `a database has ${name}`),
    ...(await commands()),
    ...(await routes(db)),
  ];
  await db.close();
  return facts;
}
