import { once } from 'node:events';
import { Command, Option } from 'commander';
import { OptionError } from '../../model/errors.js';
import type { Address, Listening } from '../../server/server.js';
import { addDatabaseFlags, wholeNumber } from '../flags.js';
import { note, print, printable } from '../output.js';
import { type DatabaseFlags, withDatabase } from '../session.js';

interface Flags extends DatabaseFlags, Address {
  readonly engine?: string;
  readonly accessKey?: string;
  readonly bodyLimit: number;
}

const MEBIBYTE = 2 ** 20;

function announcement({ eventUrl, engineUrl, model, newKey }: Listening): string {
  const lines = [
    `events: ${eventUrl}`,
    `queries: ${engineUrl}`,
    `model: ${model === undefined ? 'none yet' : printable(model)}`,
    ...(newKey ? [`access key: ${newKey}`] : []),
  ];
  return `${lines.join('\n')}\n`;
}

function checkAddress({ host, port, eventPort }: Address): void {
  // Node takes an empty host for every interface.
  if (host === '') throw new OptionError('--host is empty: give an address, or leave it out');
  if (port === eventPort && port !== 0)
    throw new OptionError('--port and --event-port must differ');
}

async function serve(flags: Flags): Promise<void> {
  checkAddress(flags);
  const { readEngine } = await import('../../server/engine/engine-file.js');
  const engine = flags.engine === undefined ? undefined : await readEngine(flags.engine);
  const { createServer } = await import('../../server/server.js');
  const { accessKey, bodyLimit } = flags;

  await withDatabase(flags, {}, async (db, signal) => {
    // A wrapper such as `timeout` sends SIGTERM twice. The second must not cut the shutdown short.
    process.on('SIGTERM', () => {});
    const server = await createServer(db, { engine, accessKey, bodyLimit, log: note });
    try {
      const listening = await server.listen(flags);
      await print(announcement(listening));
      if (listening.newKey) note('keep the access key: it is not shown again');
      if (!signal.aborted) await once(signal, 'abort');
    } finally {
      await server.close();
    }
  });
}

export function serveCommand(): Command {
  const port = wholeNumber(0, 65_535);
  const accessKey = new Option('--access-key <key>', 'by default, one is generated and shown once');
  const command = new Command('serve')
    .description("store events and answer queries over HTTP, with PredictionIO's routes")
    .requiredOption('--db <file>', 'a DuckDB database, which is made if it is not there')
    .option('--engine <file>', 'an engine.json: what POST /train trains, and /queries.json asks')
    .option('--host <address>', 'where to listen', '127.0.0.1')
    .option('--port <n>', 'the port for queries; 0 takes a free one', port, 8000)
    .option('--event-port <n>', 'the port for events; 0 takes a free one', port, 7070)
    .addOption(accessKey.env('DUCKDB_KMEANS_ACCESS_KEY'))
    .option(
      '--body-limit <bytes>',
      'the largest body',
      wholeNumber(1, 256 * MEBIBYTE),
      4 * MEBIBYTE,
    )
    .action(serve);
  return addDatabaseFlags(command);
}
