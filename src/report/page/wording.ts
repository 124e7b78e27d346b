import { type Content, type Html, html } from './html.js';

const LONGEST_NAME = 60;
const USUAL_DIGITS = 3;

const formats = new Map<string, Intl.NumberFormat>();

function format(value: number, options: Intl.NumberFormatOptions): string {
  const key = JSON.stringify(options);
  const formatter = formats.get(key) ?? new Intl.NumberFormat('en-US', options);
  formats.set(key, formatter);
  return formatter.format(value).replace('E', 'e').replace(/^-/, '−');
}

const magnitude = (value: number) => Math.floor(Math.log10(Math.abs(value)));

/** A number with three digits or more: enough to tell apart values that span `range`. */
export function amount(value: number, range = 0): string {
  if (Math.abs(value) <= range * 1e-12) return '0';
  const size = magnitude(value);
  const isExtreme = size < -4 || size >= 15;
  const telling = range > 0 ? size - magnitude(range) + 2 : 0;
  const digits = Math.min(15, Math.max(USUAL_DIGITS, telling, isExtreme ? 0 : size + 1));
  const notation = isExtreme ? 'scientific' : 'standard';
  return format(value, { notation, maximumSignificantDigits: digits });
}

/** A share, never rounded to none or all. */
export function percent(share: number): string {
  if (share > 1e-12 && share < 0.001) return '<0.1%';
  if (share < 1 - 1e-12 && share > 0.999) return '>99.9%';
  const decimals = share < 0.1 || share > 0.99 ? 1 : 0;
  return format(Math.max(share, 0), { style: 'percent', maximumFractionDigits: decimals });
}

export const score = (value: number): string =>
  format(value, { minimumFractionDigits: 2, maximumFractionDigits: 2, signDisplay: 'negative' });

export const roughly = (count: number): string =>
  `about ${format(count, { maximumSignificantDigits: 2 })}`;

export const counted = (count: number, noun: string): string =>
  `${amount(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Cuts from the middle, since long names tend to differ at their ends. */
export function shortened(text: string, longest = LONGEST_NAME): string {
  const characters = [...text];
  if (characters.length <= longest) return text;
  return [...characters.slice(0, longest / 2), '…', ...characters.slice(1 - longest / 2)].join('');
}

/** A user's name or value, kept from reordering the text around it if it runs right to left. */
export const named = (text: string): Html => html`<bdi>${shortened(text) || '(empty)'}</bdi>`;

/** "a", "a and b", or "a, b and c". */
export function listed(items: readonly Content[]): Content {
  const joint = (i: number) => (i === items.length - 1 ? ' and ' : ', ');
  return items.map((item, i) => [i > 0 && joint(i), item]);
}
