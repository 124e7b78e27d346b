import type { OptionSpec } from '../src/model/option-kinds.js';
import { fitOptionSpecs } from '../src/model/options.js';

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

/** The manual, with the rows under the header of its table of fit options written anew. */
export function withOptionsTable(manual: string): string {
  const [before, after] = manual.split(header);
  return before + header + fitOptionSpecs.map(row).join('') + after.replace(/^(\|.*\n)*/, '');
}
