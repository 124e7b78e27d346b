import { Command } from 'commander';
import { OptionError } from '../../model/errors.js';
import { addDatabaseFlags } from '../flags.js';
import { note } from '../output.js';
import { withProgress } from '../progress.js';
import { type DatabaseFlags, withDatabase } from '../session.js';
import { requireFile } from '../source.js';
import { counted } from '../table.js';

interface Flags extends DatabaseFlags {
  readonly channel?: string;
}

async function importFiles(paths: string[], flags: Flags): Promise<void> {
  const { channelSchema } = await import('../../server/events/event.js');
  const { data: channel, error } = channelSchema.safeParse(flags.channel);
  if (error) throw new OptionError(`--channel ${error.issues[0].message}`);
  for (const path of paths) if (path !== '-') await requireFile(path);
  const { importEvents } = await import('../../server/events/import.js');

  await withDatabase(flags, {}, async (db, signal) => {
    const { imported, skipped } = await withProgress(() =>
      importEvents(db, paths, { channel, signal }),
    );
    note(`imported ${counted(imported, 'event')} into ${flags.db}`);
    if (skipped > 0) note(`skipped ${counted(skipped, 'event')} whose eventId was there already`);
  });
}

export function eventsCommand(): Command {
  const importCommand = new Command('import')
    .description('store the events of bulk files: all of them, or none if one is not valid')
    .argument('<files...>', "one JSON event to a line, plain or .gz; '-' is standard input")
    .requiredOption('--db <file>', 'a DuckDB database, which is made if it is not there')
    .option('--channel <name>', 'the channel to store them in')
    .action(importFiles);
  return new Command('events')
    .description('work on the event store')
    .addCommand(addDatabaseFlags(importCommand));
}
