#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { needsRestart, restart } from './address-limit.js';
import { describeCommand } from './commands/describe.js';
import { driftCommand } from './commands/drift.js';
import { eventsCommand } from './commands/events.js';
import { exportCommand } from './commands/export.js';
import { fitCommand } from './commands/fit.js';
import { importCommand } from './commands/import.js';
import { installCommand } from './commands/install.js';
import { predictCommand } from './commands/predict.js';
import { reportCommand } from './commands/report.js';
import { serveCommand } from './commands/serve.js';
import { sqlCommand } from './commands/sql.js';
import { trainCommand } from './commands/train.js';
import { printFailure } from './failure.js';
import { watchOutput } from './output.js';

// A command imports DuckDB, and whatever else is heavy, only when it runs.
const commands = [
  fitCommand,
  predictCommand,
  describeCommand,
  driftCommand,
  reportCommand,
  sqlCommand,
  installCommand,
  exportCommand,
  importCommand,
  serveCommand,
  trainCommand,
  eventsCommand,
];

const { version } = createRequire(import.meta.url)('duckdb-kmeans/package.json') as {
  version: string;
};

const examples = `
Examples:
  duckdb-kmeans fit customers.csv --prepare auto --out labelled.csv
  duckdb-kmeans fit tickets.csv --text body --report topics.html
  duckdb-kmeans fit customers.csv -k 5 --db shop.duckdb --name segments
  duckdb-kmeans predict new.csv --db shop.duckdb --model segments
  duckdb-kmeans drift new.csv --db shop.duckdb --model segments
  duckdb-kmeans sql "CALL kmeans_fit('customers.parquet', k := 5)"`;

/** Makes a command and its subcommands throw on bad usage, which has its own exit code. */
function throwing(command: Command): Command {
  command.commands.forEach(throwing);
  return command.exitOverride();
}

const program = new Command('duckdb-kmeans')
  .description('k-means that runs inside DuckDB')
  .version(version)
  .addHelpText('after', examples);
for (const command of commands) program.addCommand(command());

watchOutput();
try {
  if (needsRestart()) process.exitCode = await restart();
  else await throwing(program).parseAsync();
} catch (error) {
  process.exitCode = printFailure(error);
}
