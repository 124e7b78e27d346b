import { type OptionSpec, specsOf } from '../src/model/option-kinds.js';
import { sqlFunctions } from '../src/sql/functions/index.js';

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

/** The manual, with the table of options written anew in each function's section that has one. */
export function withOptionsTable(manual: string): string {
  const sections = manual.split(/^(?=## )/m).map((section) => {
    const { options } = sqlFunctions.find(({ name }) => section.startsWith(`## ${name}`)) ?? {};
    const start = section.indexOf(header) + header.length;
    if (!options || start < header.length) return section;
    const rest = section.slice(start).replace(/^(\|.*\n)*/, '');
    return section.slice(0, start) + specsOf(options).map(row).join('') + rest;
  });
  return sections.join('');
}
