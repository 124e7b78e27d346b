import { createInterface } from 'node:readline';
import { printFailure, SqlError } from '../failure.js';
import { CLEAR_LINE, note } from '../output.js';
import { runScript, type Session } from './script.js';
import { isComplete } from './statements.js';

const PROMPT = 'kmeans> ';
const CONTINUATION = '   ...> ';
const GREETING = `End a statement with ; and leave with Ctrl-D. To begin:
  CALL kmeans_fit('file.csv', k := 3);
  FROM kmeans_centers('file.csv');`;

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
        // After several lines are pasted at once, a needless prompt is left on the line.
        if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE);
        running = new AbortController();
        await runScript(session, typed, running.signal).catch((error) => {
          if (running?.signal.aborted) note('interrupted');
          else if (error instanceof SqlError) printFailure(error);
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
