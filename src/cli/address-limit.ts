// Node reserves about 10 GB of addresses for each WebAssembly memory, so under `ulimit -v` no fit could
// start. A flag turns that off, but only as Node starts.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { constants } from 'node:os';

const NO_RESERVATION_FLAG = '--disable-wasm-trap-handler';
const LIMITS = '/proc/self/limits';

export const needsRestart = (): boolean =>
  !process.execArgv.includes(NO_RESERVATION_FLAG) &&
  existsSync(LIMITS) &&
  /^Max address space +\d/m.test(readFileSync(LIMITS, 'utf8'));

/** Runs this command again with the flag, and returns its exit code. */
export async function restart(): Promise<number> {
  const args = [NO_RESERVATION_FLAG, ...process.execArgv, ...process.argv.slice(1)];
  const child = spawn(process.execPath, args, { stdio: 'inherit' });
  // A terminal sends its Ctrl-C to both processes.
  process.on('SIGINT', () => process.stdin.isTTY || child.kill('SIGINT'));
  process.on('SIGTERM', () => child.kill('SIGTERM'));
  const [code, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals];
  return code ?? 128 + constants.signals[signal];
}
