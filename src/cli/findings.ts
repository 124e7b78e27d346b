// The rows of kmeans_describe and kmeans_drift, as text for a terminal.
import { groupText } from '../api/group-labels.js';
import type { DescriptionRow, DriftRow } from '../index.js';
import { printable } from './output.js';
import { type Column, counted, formatTable } from './table.js';

const percent = (share: number | null) => `${(100 * (share ?? 0)).toFixed(1)}%`;

/** A paragraph for each cluster. A table would cut the rules, which are there to be copied. */
export function formatDescriptions(rows: readonly DescriptionRow[]): string {
  const paragraphs = rows.map((row) => {
    const heading = [groupText(row), `${row.cluster}  ${row.name}`].filter(Boolean).join(': ');
    const lines = [`${heading} (${counted(row.n_rows, 'row')}, ${percent(row.share)})`];
    if (row.summary) lines.push(`  ${row.summary}`);
    if (row.rule !== null) {
      lines.push(
        `  rule: ${row.rule}`,
        `  precision ${percent(row.rule_precision)}, recall ${percent(row.rule_recall)}`,
      );
    }
    return `${lines.map(printable).join('\n')}\n`;
  });
  return paragraphs.join('\n');
}

/** A verdict, and a line for each check that found drift. */
export function formatDrift(rows: readonly DriftRow[]): string {
  const drifted = rows.filter((row) => row.drifted);
  const checks = counted(rows.length, 'check');
  if (drifted.length === 0) return `no drift in ${checks}\n`;
  const column = (name: string, cell: (row: DriftRow) => string): Column => ({
    name,
    cells: drifted.map(cell),
    align: name === 'score' ? 'right' : 'left',
  });
  const columns = [
    column('group', groupText),
    column('subject', (row) => row.subject),
    column('feature', (row) => row.feature ?? ''),
    column('score', (row) => row.score?.toFixed(3) ?? ''),
    column('detail', (row) => row.detail),
  ].filter(({ cells }) => cells.some(Boolean));
  return `drift in ${drifted.length} of ${checks}\n\n${formatTable(columns, Infinity)}`;
}
