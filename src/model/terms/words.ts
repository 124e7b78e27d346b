// How text is split into words. The engine and plain SQL each do it from the patterns here, and a test
// holds them to the same words.

/** Thai and Lao, Myanmar, Khmer, the Japanese kana and the Chinese characters, as ranges of code points. */
const UNSPACED_RANGES = [
  [0xe00, 0xeff],
  [0x1000, 0x109f],
  [0x1780, 0x17ff],
  [0x3005, 0x3007],
  [0x3040, 0x30ff],
  [0x3400, 0x4dbf],
  [0x4e00, 0x9fff],
  [0xf900, 0xfaff],
  [0xff66, 0xff9f],
  [0x20000, 0x3ffff],
];

/** One character of a script that has no spaces, given how a dialect writes a code point. */
export const unspacedPattern = (escaped: (hex: string) => string): string =>
  `[${UNSPACED_RANGES.map((ends) => ends.map((end) => escaped(end.toString(16))).join('-')).join('')}]`;

/** Letters and digits. Marks count too, since many scripts write their vowels as marks. */
export const WORD_PATTERN = '[\\p{L}\\p{N}\\p{M}]+';

const WORDS = new RegExp(WORD_PATTERN, 'gu');
const UNSPACED = new RegExp(
  unspacedPattern((hex) => `\\u{${hex}}`),
  'u',
);
const UNSPACED_RUNS = new RegExp(`${UNSPACED.source}+`, 'gu');
const ASCII_WORDS = /[a-z0-9]+/g;
const BEYOND_ASCII = /[\x80-\uffff]/;

function pairsOf(run: string): string[] {
  const characters = [...run];
  return characters.length === 1
    ? characters
    : characters.slice(1).map((c, i) => characters[i] + c);
}

/** The words of a text, in lower case. A run in a script without spaces gives each pair of neighbours. */
export function wordsOf(text: string): string[] {
  if (!BEYOND_ASCII.test(text)) return text.toLowerCase().match(ASCII_WORDS) ?? [];
  // DuckDB lowers one character at a time, and so knows neither a dot above nor a final sigma.
  const lower = text.normalize().replaceAll('İ', 'i').replaceAll('Σ', 'σ').toLowerCase();
  if (!UNSPACED.test(lower)) return lower.match(WORDS) ?? [];
  const runs = lower.replace(UNSPACED_RUNS, ' $& ').match(WORDS) ?? [];
  return runs.flatMap((run) => (UNSPACED.test(run) ? pairsOf(run) : [run]));
}
