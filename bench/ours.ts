// Times one statement in a process of its own, and prints the figures as JSON.
import { readFileSync, writeFileSync } from 'node:fs';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { open } from 'duckdb-kmeans';
import type { Figures, Statement } from './contestants.js';

const {
  threads,
  setup,
  text,
  warm = 0,
  kernel = '',
  interruptAfter,
}: Statement & { threads: number } = JSON.parse(process.argv[2]);

const memory = (field: string) =>
  1024 *
  Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync('/proc/self/status', 'utf8'))?.[1]);

process.env.DUCKDB_KMEANS_KERNEL = kernel;
const db = await open(':memory:', { threads });
const connection = await db.connect();
await connection.run(setup);

/** When each iteration was heard to end, in seconds. */
const ends = new Map<number, number>();
db.watch(connection, ({ phase, done }) => {
  if (phase === 'iterating' && !ends.has(done)) ends.set(done, performance.now() / 1000);
});

function secondsPerPass(): number | undefined {
  const heard = [...ends];
  const [first, last] = [heard[0], heard.at(-1)];
  return warm || !last ? undefined : (last[1] - first[1]) / (last[0] - first[0]);
}

async function time(): Promise<Pick<Figures, 'seconds' | 'cost' | 'iterations' | 'converged'>> {
  const began = performance.now();
  const [row] = (await connection.runAndReadAll(text)).getRowObjectsJS();
  const seconds = (performance.now() - began) / 1000;
  return {
    seconds,
    cost: Number(row?.cost),
    iterations: Number(row?.iterations),
    converged: row?.converged as boolean | undefined,
  };
}

/** The median of the later half of many runs. */
async function timeWarm() {
  const runs = [];
  for (let run = 0; run < warm; run++) runs.push(await time());
  return runs.slice(warm / 2).sort((a, b) => a.seconds - b.seconds)[Math.floor(warm / 4)];
}

async function timeInterrupt(afterSeconds: number) {
  const began = performance.now();
  setTimeout(() => connection.interrupt(), afterSeconds * 1000);
  if (await time().catch(() => false)) throw new Error('the fit ended before the interrupt');
  return { seconds: (performance.now() - began) / 1000 - afterSeconds };
}

writeFileSync('/proc/self/clear_refs', '5');
const before = memory('VmRSS');
const delays = monitorEventLoopDelay({ resolution: 1 });
delays.enable();
const timed = await (interruptAfter ? timeInterrupt(interruptAfter) : warm ? timeWarm() : time());
const peak = memory('VmHWM');
const figures = {
  ...timed,
  peak,
  bytes: peak - before,
  pass: secondsPerPass(),
  heldMs: delays.max / 1e6,
};
console.log(JSON.stringify(figures satisfies Figures));
await db.close();
