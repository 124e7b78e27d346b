import { groupHeading } from '../api/group-labels.js';
import type { CenterRow, KMeansDatabase, Model } from '../index.js';
import { isGrouped } from '../model/groups.js';
import { dimensionNames } from '../model/layout.js';
import { type ModelValue, rowsOf } from '../model/model.js';
import { clusterNames, givenNames } from '../model/names.js';
import { inSourceTerms } from '../model/source-terms.js';
import { isSparse, vocabularyOf } from '../model/terms/settings.js';
import { outputLimits, print, printable } from './output.js';
import { type Column, counted, formatTable } from './table.js';

type Limits = { columns: number; rows: number };

const MAX_DIMENSIONS = 24;
/** How many dimensions are shown when there are more than `MAX_DIMENSIONS`. */
const TOP_DIMENSIONS = 12;
const SIGNIFICANT_DIGITS = 5;
const TOP_TERMS = 8;

const largest = (values: number[]) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const spread = (values: number[]) => largest(values) + largest(values.map((value) => -value));
const digitsOf = (value: number) => Math.floor(Math.log10(value)) + 1;

/** Gives all the values the same number of decimals: just enough to tell them apart. */
export function formatNumbers(values: number[]): string[] {
  const size = largest(values.map(Math.abs));
  if (size === 0) return values.map(() => '0');
  if (size < 1e-4 || size >= 1e15) return values.map((value) => value.toExponential(3));
  const range = spread(values) > size * 1e-9 ? spread(values) : size;
  let decimals = Math.max(SIGNIFICANT_DIGITS - digitsOf(size), 2 - digitsOf(range), 0);
  while (decimals > 0 && values.every((value) => value.toFixed(decimals).endsWith('0'))) decimals--;
  return values.map((value) => value.toFixed(decimals).replace(/^-(?=[0.]+$)/, ''));
}

/** All dimensions or, if they are too many, those in which the scaled centres differ most. */
function shownDimensions(model: Model, centers: readonly CenterRow[]): number[] {
  const all = centers[0].center.map((_, i) => i);
  if (all.length <= MAX_DIMENSIONS) return all;
  // The model's own centres show what a logarithm or a weight did, but after PCA they have other dimensions.
  const differences = all.map((i) =>
    model.options.pca
      ? spread(centers.map(({ center }) => center[i])) / (model.transform.scale?.[i] || 1)
      : spread(model.centers.map((center) => center[i])),
  );
  const top = all.sort((a, b) => differences[b] - differences[a]).slice(0, TOP_DIMENSIONS);
  return top.sort((a, b) => a - b);
}

function summary({ k, n_rows, n_skipped, cost, converged, iterations }: Model): string {
  const skipped = n_skipped > 0 ? ` (${n_skipped.toLocaleString('en-US')} skipped)` : '';
  const ending = converged ? '' : `, stopped after ${counted(iterations, 'iteration')}`;
  const [shownCost] = formatNumbers([cost]);
  return `${counted(k, 'cluster')} of ${counted(n_rows, 'row')}${skipped}, cost ${shownCost}${ending}`;
}

/** For each cluster, the terms in which its centre most exceeds the mean of the centres. */
function topTerms(model: Model): string[] {
  const { terms } = vocabularyOf(model);
  const { centers, weights } = model;
  const total = weights.reduce((a, b) => a + b) || 1;
  const means = terms.map((_, t) =>
    centers.reduce((sum, c, j) => sum + (c[t] * weights[j]) / total, 0),
  );
  return centers.map((center) => {
    const excess = (t: number) => center[t] - (centers.length > 1 ? means[t] : 0);
    const marking = [...terms.keys()]
      .filter((t) => excess(t) > 0)
      .sort((a, b) => excess(b) - excess(a));
    return marking
      .slice(0, TOP_TERMS)
      .map((t) => terms[t])
      .join(', ');
  });
}

/** A row for each cluster: its size, and its centre in the source's units, or else its top terms. */
export function formatClusters(
  model: Model,
  centers: readonly CenterRow[],
  limits: Limits,
): string {
  const rows = centers.slice(0, limits.rows);
  const names = dimensionNames({ ...model, ...model.transform });
  const dimensions = isSparse(model) ? [] : shownDimensions(model, centers);
  const column = (name: string, cells: string[]): Column => ({ name, cells, align: 'right' });
  const count = (name: 'cluster' | 'size') => rows.map((row) => String(row[name]));
  const share = ({ size }: CenterRow) => `${((100 * size) / (model.n_rows || 1)).toFixed(1)}%`;
  function centerCells(i: number): string[] {
    const values = rows.map(({ center }) => center[i]);
    const terms = values.map((value) => inSourceTerms(model, names[i], value));
    return terms.every((term) => typeof term === 'string') ? terms : formatNumbers(values);
  }
  const columns = [
    column('cluster', count('cluster')),
    column('size', count('size')),
    column('share', rows.map(share)),
    ...dimensions.map((i) => column(names[i], centerCells(i))),
  ];
  if (isSparse(model)) {
    columns.push({ name: 'terms', cells: topTerms(model).slice(0, rows.length), align: 'left' });
  }
  if (model.options.weight) {
    columns.splice(3, 0, column('weight', formatNumbers(rows.map(({ weight }) => weight))));
  }
  if (givenNames(model).some(Boolean)) {
    const cells = clusterNames(model).slice(0, rows.length);
    columns.splice(1, 0, { name: 'name', cells, align: 'left' });
  }
  const cuts = [
    rows.length < centers.length && `the first ${rows.length} clusters`,
    dimensions.length < names.length &&
      !isSparse(model) &&
      `the ${dimensions.length} of ${names.length} dimensions that differ most`,
  ].filter(Boolean);
  const footer = cuts.length > 0 ? `\nShowing ${cuts.join(' and ')}; --json has all.\n` : '';
  return `${summary(model)}\n\n${formatTable(columns, limits.columns)}${footer}`;
}

/** Each group's heading and clusters, for as many groups as there is room. */
function formatGroups(models: readonly Model[], centers: CenterRow[], limits: Limits): string {
  const parts: string[] = [];
  for (let room = limits.rows; parts.length < models.length && room > 0; ) {
    const model = models[parts.length];
    const clusters = formatClusters(model, centers.splice(0, model.k), limits);
    parts.push(`${printable(groupHeading(model))}: ${clusters}`);
    room -= model.k + 3;
  }
  if (parts.length < models.length) {
    parts.push(`Showing ${parts.length} of ${models.length} groups; --json has all.\n`);
  }
  return parts.join('\n');
}

/** Prints a new model, as a table of its clusters or as JSON. */
export async function printModel(
  db: KMeansDatabase,
  model: ModelValue,
  json = false,
): Promise<void> {
  if (json) return print(`${JSON.stringify(model)}\n`);
  const [rows, centers, limits] = [rowsOf(model), await db.centers(model), outputLimits()];
  await print(
    isGrouped(rows[0])
      ? formatGroups(rows, centers, limits)
      : formatClusters(rows[0], centers, limits),
  );
}
