import { createInterface } from 'node:readline';
import { reportFailure, SqlError } from '../failure.js';
import { note } from '../output.js';
import { runScript, type Session } from './script.js';

const PROMPT = 'kmeans> ';
const CONTINUATION = '   ...> ';
const GREETING = `End a statement with ; and leave with Ctrl-D. To begin:
  CALL kmeans_fit('file.csv', k := 3);
  FROM kmeans_centers('file.csv');`;

const QUOTED_OR_COMMENT = /'[^']*'|"[^"]*"|\$(\w*)\$[\s\S]*?\$\1\$|--.*|\/\*[\s\S]*?\*\//g;

/** Whether the text ends with a semicolon that no quote or comment holds. */
export function isComplete(text: string): boolean {
  const bare = text.replace(QUOTED_OR_COMMENT, ' ');
  return /;\s*$/.test(bare) && !/['"]|\/\*|\$[a-z_]*\$/i.test(bare);
}

/** Reads and runs statements until Ctrl-D. Ctrl-C stops a statement, or drops one half typed. */
export async function prompt(session: Session, signal: AbortSignal): Promise<void> {
  const lines = createInterface({ input: process.stdin, output: process.stderr, signal });
  let typed = '';
  let running: AbortController | undefined;
  const ask = () => {
    lines.setPrompt(typed ? CONTINUATION : PROMPT);
    lines.prompt();
  };
  lines.on('SIGINT', () => {
    if (running) return running.abort();
    typed = '';
    lines.write(null, { ctrl: true, name: 'e' });
    lines.write(null, { ctrl: true, name: 'u' });
    ask();
  });
  signal.addEventListener('abort', () => running?.abort());

  note(GREETING);
  ask();
  try {
    for await (const line of lines) {
      if (!typed && /^\s*(\.?(quit|exit)|\\q);?\s*$/i.test(line)) return;
      if (typed || line.trim()) typed += `${line}\n`;
      if (isComplete(typed)) {
        running = new AbortController();
        await runScript(session, typed, running.signal).catch((error) => {
          if (running?.signal.aborted) note('interrupted');
          else if (error instanceof SqlError) reportFailure(error);
          else throw error;
        });
        running = undefined;
        typed = '';
      }
      ask();
    }
    note('');
  } finally {
    lines.close();
  }
}
