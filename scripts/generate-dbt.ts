// The generated part of the dbt package. Jinja cannot read a file, and `dbt deps` fetches dbt/
// alone, so the install script travels inside a macro.

import { specsOf } from '../src/model/option-kinds.js';
import type { Macro } from '../src/sql/builder/macro.js';
import { namedMacros } from '../src/sql/functions/index.js';
import { installScript, installStateQuery } from '../src/sql/install/migrations.js';
import type { SqlFunction } from '../src/sql/steps/sql-function.js';

const notice = 'Generated from src/sql by `npm run generate`.';

const file = (...paragraphs: string[]) => `${paragraphs.join('\n\n')}\n`;

const verbatim = (name: string, text: string) =>
  `{% macro ${name}() %}{% raw %}\n${text.trimEnd()}\n{% endraw %}{% endmacro %}`;

/** Every parameter defaults to none, which leaves its real default to SQL. */
function wrapper({ name, comment, parameters, returns }: Macro): string {
  const names = parameters.map((parameter) => parameter.name);
  const required = parameters.filter((parameter) => !parameter.default);
  return [
    `{# ${comment} #}`,
    `{% macro ${name}(`,
    names.map((parameter) => `  ${parameter}=none`).join(',\n'),
    ') %}',
    '  {% set arguments = {',
    names.map((parameter) => `    '${parameter}': ${parameter}`).join(',\n'),
    '  } %}',
    `  {% set required = [${required.map((parameter) => `'${parameter.name}'`).join(', ')}] %}`,
    `  {{ return(duckdb_kmeans.${returns}_call('${name}', arguments, required, kwargs)) }}`,
    '{% endmacro %}',
  ].join('\n');
}

/** A macro's entry on the site that `dbt docs` builds. */
function documentation({ name, comment, example, parameters, options = {} }: SqlFunction): string {
  const specs = specsOf(options);
  const described = parameters.flatMap((parameter) => {
    const spec = specs.find((option) => option.name === parameter.name);
    const entry = `      - name: ${parameter.name}`;
    return spec ? [entry, `        description: ${JSON.stringify(spec.description)}`] : [entry];
  });
  return [
    `  - name: ${name}`,
    `    description: ${JSON.stringify(`${comment}\n\nIn SQL: \`${example}\``)}`,
    '    arguments:',
    ...described,
  ].join('\n');
}

/** Each file's text, by its path from the repository's root. */
export function dbtFiles(): Record<string, string> {
  const publicMacros = namedMacros.filter(({ name }) => name.startsWith('kmeans_'));
  return {
    'dbt/macros/generated/functions.sql': file(`{# ${notice} #}`, ...publicMacros.map(wrapper)),
    'dbt/macros/generated/functions.yml': file(
      `# ${notice}\nversion: 2`,
      `macros:\n${publicMacros.map(documentation).join('\n\n')}`,
    ),
    'dbt/macros/generated/script.sql': file(
      `{# ${notice} #}`,
      verbatim('install_state_query', installStateQuery()),
      verbatim('install_script', installScript()),
    ),
  };
}
