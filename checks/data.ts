// Where the checks and benchmarks find public data. CONTRIBUTING.md lists the sources.
import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';

/** The folder of the data sets that no package has. What needs one is skipped while it is unset. */
export const dataFolder = process.env.KMEANS_DATA && resolve(process.env.KMEANS_DATA);

export const penguinsFile = resolve('node_modules/vega-datasets/data/penguins.json');

/** A data file that comes with the scikit-learn of a Python environment. */
export function scikitLearnFile(python: string, name: string): string {
  const script = "import importlib.util as u; print(u.find_spec('sklearn').origin)";
  const origin = execFileSync(python, ['-c', script], { encoding: 'utf8' }).trim();
  return resolve(origin, '../datasets/data', name);
}
