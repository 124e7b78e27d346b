import { fitOptionSpecs } from '../model/options.js';

export const flagOf = (option: string): string =>
  option === 'k' ? '-k' : `--${option.replaceAll('_', '-')}`;

const names = [
  ...fitOptionSpecs.map(({ name }) => name),
  ...['prediction_col', 'distance_col', 'name_col', 'top', 'beta', 'max_conditions'],
  ...['delimiter', 'decimal', 'encoding', 'sheet'],
].join('|');

/** The places where a message names an option. Quoted text is matched first, to pass over it. */
const mentions = new RegExp(
  [
    '"[^"]*"',
    `\\b(?<assigned>${names}) := '?(?<value>[\\w.]+)'?(?: or '(?<other>\\w+)')?`,
    `(?<=\\b(?:set|raise|[Ll]ower|raise \\S+ or|(?:name it|name them|weight) in|name as|cannot take) )(?:${names})\\b(?! :=)`,
    `^(?:${names})(?= must be| names the column)`,
  ].join('|'),
  'g',
);

/** Rewords advice for SQL, such as `scale := 'standard'`, as `--scale standard`. */
export function inFlags(message: string): string {
  return message
    .replace(/^kmeans_\w+: /, '')
    .replaceAll(' (hosted)', '')
    .replace('set header to false', 'pass --no-header')
    .replace('use read-only', 'pass --no-save to fit, or --read-only to sql')
    .replace(
      'To use other types, pass',
      'For words, name a column in --text. For other types, pass',
    )
    .replace(/^memoryLimit/, '--memory-limit')
    .replace(mentions, (mention, assigned, value, other) => {
      if (mention.startsWith('"')) return mention;
      if (!assigned) return flagOf(mention);
      if (value === 'true') return flagOf(assigned);
      if (value === 'false') return flagOf(`no_${assigned}`);
      return `${flagOf(assigned)} ${value}${other ? ` or ${other}` : ''}`;
    });
}
