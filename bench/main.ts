// npm run bench -- [SUITE ...] [--repeats 3] [--only PATTERN]
import { mkdirSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import type { Figures } from './contestants.js';
import { suites } from './suites.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { repeats: { type: 'string', default: '3' }, only: { type: 'string', default: '' } },
});
const unknown = positionals.find((name) => !(name in suites));
if (unknown) throw new Error(`no suite "${unknown}". There are: ${Object.keys(suites).join(', ')}`);

const median = (runs: Figures[]) =>
  runs.toSorted((a, b) => a.seconds - b.seconds)[Math.floor(runs.length / 2)];

const rounded = (value: number | undefined, digits: number) =>
  Number.isFinite(value) ? Number(value?.toPrecision(digits)) : undefined;

function row(figures: Figures, first: Figures) {
  const { seconds, trip, pass, bytes, peak, cost, iterations, converged, heldMs } = figures;
  const cells = {
    seconds: rounded(seconds, 3),
    '× first': rounded(seconds / first.seconds, 3),
    'whole trip': rounded(trip, 3),
    'a pass': rounded(pass, 3),
    'added MB': Math.round(bytes / 1e6),
    'peak MB': peak && Math.round(peak / 1e6),
    cost: rounded(cost, 9),
    iterations: rounded(iterations, 9),
    converged,
    'loop held ms': rounded(heldMs, 2),
  };
  return Object.fromEntries(Object.entries(cells).filter(([, value]) => value !== undefined));
}

for (const name of positionals.length > 0 ? positionals : Object.keys(suites)) {
  const contestants = Object.entries(suites[name]()).filter(([label]) => label.match(values.only));
  const runs = new Map(contestants.map(([label]) => [label, [] as Figures[]]));
  for (let repeat = 0; repeat < Number(values.repeats); repeat++) {
    for (const [label, measure] of contestants) {
      try {
        runs.get(label)?.push(measure());
      } catch (error) {
        console.error(`${label} did not run: ${String(error).trim().slice(-400)}`);
        runs.delete(label);
      }
    }
  }
  const medians = [...runs].map(([label, all]) => [label, median(all)] as const);
  console.log(name);
  console.table(
    Object.fromEntries(medians.map(([label, one]) => [label, row(one, medians[0][1])])),
  );
  mkdirSync('.cache/bench', { recursive: true });
  writeFileSync(`.cache/bench/${name}.json`, JSON.stringify(Object.fromEntries(medians)));
}
