// The generated part of the dbt package. Jinja cannot read a file, and `dbt deps` fetches dbt/
// alone, so the install script travels inside a macro.
import type { Macro } from '../src/sql/macro.js';
import { portableMacros } from '../src/sql/macros.js';
import { installScript, installStateQuery } from '../src/sql/migrations.js';

const notice = '{# Generated from src/sql by `npm run generate`. #}';

const file = (macros: readonly string[]) => `${[notice, ...macros].join('\n\n')}\n`;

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

/** Each file's text, by its path from the repository's root. */
export function dbtFiles(): Record<string, string> {
  const publicMacros = portableMacros.filter(({ name }) => name.startsWith('kmeans_'));
  return {
    'dbt/macros/generated/functions.sql': file(publicMacros.map(wrapper)),
    'dbt/macros/generated/script.sql': file([
      verbatim('install_state_query', installStateQuery()),
      verbatim('install_script', installScript()),
    ]),
  };
}
