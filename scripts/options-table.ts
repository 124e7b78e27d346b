import {
  anomalyOptionsSchema,
  membershipOptionsSchema,
  updateOptionsSchema,
} from '../src/model/function-options.js';
import { type OptionSpec, specsOf } from '../src/model/option-kinds.js';
import { fitOptionSpecs } from '../src/model/options.js';
import { sweepOnlyOptions } from '../src/model/sweep.js';

export const manualPath = 'docs/sql.md';

const header = '| option | default | values | meaning |\n| --- | --- | --- | --- |\n';

function row(spec: OptionSpec): string {
  const fallback = typeof spec.default === 'string' ? `'${spec.default}'` : spec.default;
  const cells = [
    `\`${spec.name}\`${spec.hostedOnly ? ' (H)' : ''}`,
    fallback === undefined ? '' : `\`${fallback}\``,
    spec.expected,
    spec.description,
  ];
  return `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |\n`;
}

const tables = {
  kmeans_fit: fitOptionSpecs,
  kmeans_memberships: specsOf(membershipOptionsSchema.shape),
  kmeans_sweep: specsOf(sweepOnlyOptions),
  kmeans_anomalies: specsOf(anomalyOptionsSchema.shape),
  kmeans_update: specsOf(updateOptionsSchema.shape),
};

/** The manual, with the rows of each function's table of options written anew. */
export function withOptionsTable(manual: string): string {
  return Object.entries(tables).reduce((text, [name, specs]) => {
    const start = text.indexOf(header, text.indexOf(`\n## ${name}`)) + header.length;
    const rest = text.slice(start).replace(/^(\|.*\n)*/, '');
    return text.slice(0, start) + specs.map(row).join('') + rest;
  }, manual);
}
