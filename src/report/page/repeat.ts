import { quotedString } from '@duckdb/node-api';
import type { FitCall } from '../data/fit-call.js';
import { type Html, html, section } from './html.js';

/** Stands for rows that SQL has no name for. */
const PLACEHOLDER = 'my_rows';

const introductions: Record<FitCall['kind'], string> = {
  search: 'On the same rows, this gives the same clusters.',
  continuation:
    'On the same rows, this gives the same clusters, so long as the model that it starts from ' +
    'has not changed.',
  centers:
    'The model does not record the centres that it started from, so this gives the same clusters ' +
    'from the centres that it ended with.',
  stored:
    'The model does not record all that led to it, so this gives the same clusters from the ' +
    'model itself, which must be in kmeans_models.',
};

function literal(value: unknown, isCenter = false): string {
  if (typeof value === 'string') return quotedString(value);
  if (typeof value !== 'object' || value === null) return String(value);
  if (!Array.isArray(value)) {
    const entries = Object.entries(value).map(([name, weight]) => `${literal(name)}: ${weight}`);
    return `MAP {${entries.join(', ')}}`;
  }
  // DuckDB reads a plain fraction as a DECIMAL, which cannot hold every DOUBLE.
  const items = value.map((item) =>
    typeof item === 'number' && isCenter
      ? item.toExponential()
      : literal(item, Array.isArray(item)),
  );
  return Array.isArray(value[0]) ? `[\n    ${items.join(',\n    ')}\n  ]` : `[${items.join(', ')}]`;
}

function sqlCall({ relation = PLACEHOLDER, options }: FitCall): string {
  const named = Object.entries(options)
    .filter(([, value]) => value !== undefined)
    .map(([option, value]) => `${option} := ${literal(value)}`);
  return `CALL kmeans_fit(\n  ${[literal(relation), ...named].join(',\n  ')}\n);`;
}

function nodeCall(file: NonNullable<FitCall['file']>, { options }: FitCall): string {
  const all = JSON.stringify({ ...options, file: file.options });
  return `await db.fit(${JSON.stringify(file.path)}, ${all});`;
}

export function repeat(fitCall: FitCall, isTraining: boolean): Html {
  const { kind, relation, file } = fitCall;
  const inNode =
    file &&
    html`
      <p>SQL does not read this file as the fit did. From Node, this reads and fits it:</p>
      <pre><code id="node">${nodeCall(file, fitCall)}</code></pre>`;
  return section('repeat', 'Repeat this fit')`
    <p>
      ${introductions[kind]}
      ${!isTraining && "Those are the fit's rows, not the ones shown above."}
      ${!relation && html`First put them in a table named <code>${PLACEHOLDER}</code>.`}
      Run it with <code>duckdb-kmeans sql</code>, or on a connection from Node's <code>open()</code> or
      Python's <code>connect()</code>.
    </p>
    <pre><code id="sql">${sqlCall(fitCall)}</code></pre>
    ${inNode}`;
}
