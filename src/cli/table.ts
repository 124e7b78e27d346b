import stringWidth from 'string-width';
import { printable } from './output.js';

export interface Column {
  readonly name: string;
  readonly cells: readonly string[];
  readonly align: 'left' | 'right';
}

const GAP = '  ';

/** Cuts text to a width on the terminal, where some characters take two columns. */
export function clip(text: string, width: number): string {
  if (text.length <= width / 2 || stringWidth(text) <= width) return text;
  const kept = [...text.slice(0, width * 2)].slice(0, width - 1);
  while (stringWidth(kept.join('')) >= width) kept.pop();
  return `${kept.join('')}…`;
}

/** A column's lines, all of one width: its name, a rule and its cells. */
function padded({ name, cells, align }: Column, maxWidth: number): string[] {
  const texts = [name, ...cells].map((text) => clip(printable(text), maxWidth));
  const widths = texts.map((text) => stringWidth(text));
  const width = widths.reduce((widest, next) => Math.max(widest, next), 1);
  const [head, ...body] = texts.map((text, i) => {
    const padding = ' '.repeat(width - widths[i]);
    return align === 'left' ? text + padding : padding + text;
  });
  return [head, '-'.repeat(width), ...body];
}

/** Columns that do not fit the width continue in blocks below, which repeat the first column. */
export function formatTable(columns: readonly Column[], width: number): string {
  const [first, ...rest] = columns.map((column) => padded(column, Math.floor(width / 2) - 1));
  const blocks = [[first]];
  let used = first[1].length;
  for (const lines of rest) {
    const needed = GAP.length + lines[1].length;
    if (used + needed > width) {
      blocks.push([first]);
      used = first[1].length;
    }
    blocks.at(-1)?.push(lines);
    used += needed;
  }
  const row = (block: string[][], i: number) => block.map((lines) => lines[i]).join(GAP);
  return blocks
    .map((block) => first.map((_, i) => `${row(block, i).trimEnd()}\n`).join(''))
    .join('\n');
}

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
