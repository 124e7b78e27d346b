// An .xlsx file is a zip archive of XML parts. They are parsed here because a date needs both its
// serial number and its format, and the libraries for .xlsx give only a Date, sometimes a wrong one.
import { unzipSync } from 'fflate';
import { Parser } from 'htmlparser2';
import { isBlankRow } from '../columns/header.js';
import {
  builtInKind,
  type FormatKind,
  formatKind,
  fromIso,
  fromSerial,
  type Temporal,
} from './dates.js';

export type Cell = string | number | boolean | Temporal | null;

export const textOf = (cell: Cell): string => String(cell ?? '');

export const isBlank = (row: Cell[]): boolean => isBlankRow(row.map(textOf));

export interface Sheet {
  readonly name: string;
  readonly isHidden: boolean;
  /** An empty row is `[]`. The others all have the same length. */
  readonly rows: Cell[][];
}

/** What the cells of every sheet refer to. */
interface Lookups {
  readonly strings: readonly string[];
  readonly styles: readonly FormatKind[];
  readonly is1904: boolean;
}

interface Element {
  readonly name: string;
  readonly parent?: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  /** The text of the `<t>` and `<v>` elements inside, without phonetic guides. */
  text: string;
}

const CHUNK_BYTES = 1 << 20;

/** Calls `visit` with each element as it closes. Names have no namespace prefix. */
function walk(xml: Uint8Array = new Uint8Array(), visit: (element: Element) => void): void {
  const open: Element[] = [];
  const parser = new Parser(
    {
      onopentag(tag, attributes) {
        const name = tag.slice(tag.indexOf(':') + 1);
        open.push({ name, parent: open.at(-1)?.name, attributes, text: '' });
      },
      ontext(text) {
        const element = open.at(-1);
        if (element?.name === 't' || element?.name === 'v') element.text += text;
      },
      onclosetag() {
        const element = open.pop() as Element;
        if (['t', 'v', 'r', 'is'].includes(element.name) && element.parent) {
          open[open.length - 1].text += element.text;
        }
        visit(element);
      },
    },
    { xmlMode: true },
  );
  // A sheet can be longer than the longest string.
  const decoder = new TextDecoder();
  for (let at = 0; at < xml.length; at += CHUNK_BYTES) {
    parser.write(decoder.decode(xml.subarray(at, at + CHUNK_BYTES), { stream: true }));
  }
  if (open.length > 0) throw new Error(`<${open[0].name}> is never closed`);
}

function elements(xml: Uint8Array | undefined, wanted: string): Element[] {
  const found: Element[] = [];
  walk(xml, (element) => element.name === wanted && found.push(element));
  return found;
}

/** Excel writes a character that XML cannot hold as `_x000D_`. */
const unescaped = (text: string) =>
  text.replace(/_x([\dA-F]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));

function readStyles(xml?: Uint8Array): FormatKind[] {
  const custom = new Map<string | undefined, FormatKind>();
  const styles: FormatKind[] = [];
  walk(xml, ({ parent, attributes: { numFmtId, formatCode = '' } }) => {
    if (parent === 'numFmts') custom.set(numFmtId, formatKind(formatCode));
    if (parent === 'cellXfs') styles.push(custom.get(numFmtId) ?? builtInKind(Number(numFmtId)));
  });
  return styles;
}

function cellValue({ text, attributes }: Element, { strings, styles, is1904 }: Lookups): Cell {
  const { t: type = 'n', s: style = 0 } = attributes;
  if (text === '' || type === 'e') return null;
  if (type === 's') return unescaped(strings[Number(text)]) || null;
  if (type === 'b') return text === '1' || text === 'true';
  if (type === 'd') return fromIso(text);
  if (type !== 'n' || !Number.isFinite(Number(text))) return unescaped(text);
  return fromSerial(Number(text), styles[Number(style)] ?? 'number', is1904);
}

/** The column of a reference such as `AB12`, counted from 0. */
const columnOf = (reference: string) =>
  [...reference.replace(/\d+$/, '')].reduce((n, letter) => n * 26 + letter.charCodeAt(0) - 64, 0) -
  1;

function readRows(xml: Uint8Array | undefined, lookups: Lookups): Cell[][] {
  const rows: Cell[][] = [];
  let row: Cell[] = [];
  let column = -1;
  let rowNumber = 0;
  walk(xml, (element) => {
    // A row or a cell without a reference follows the one before it.
    const { r: reference } = element.attributes;
    if (element.name === 'c') {
      column = reference ? columnOf(reference) : column + 1;
      const value = cellValue(element, lookups);
      if (value !== null) row[column] = value;
    } else if (element.parent === 'sheetData') {
      rowNumber = reference ? Number(reference) : rowNumber + 1;
      if (row.length > 0) rows[rowNumber - 1] = row;
      row = [];
      column = -1;
    }
  });
  const length = rows.reduce((widest, cells) => Math.max(widest, cells.length), 0);
  return Array.from(rows, (cells) =>
    cells ? Array.from({ length }, (_, i) => cells[i] ?? null) : [],
  );
}

export function readWorkbook(archive: Uint8Array): Sheet[] {
  const parts = unzipSync(archive, { filter: ({ name }) => /\.(xml|rels)$/.test(name) });
  const links = elements(parts['xl/_rels/workbook.xml.rels'], 'Relationship');
  const linked = (matches: (link: Element['attributes']) => unknown) => {
    const target = links.find(({ attributes }) => matches(attributes))?.attributes.Target ?? '';
    return parts[target.startsWith('/') ? target.slice(1) : `xl/${target}`];
  };
  const ofType = (type: string) => linked(({ Type }) => Type?.endsWith(type));

  const workbook = parts['xl/workbook.xml'];
  const date1904 = elements(workbook, 'workbookPr')[0]?.attributes.date1904;
  const lookups = {
    strings: elements(ofType('/sharedStrings'), 'si').map(({ text }) => text),
    styles: readStyles(ofType('/styles')),
    is1904: date1904 === '1' || date1904 === 'true',
  };
  const sheets = elements(workbook, 'sheet').map(({ attributes }) => {
    const id = Object.entries(attributes).find(([name]) => name.endsWith(':id'))?.[1];
    const xml = linked(({ Id }) => Id === id);
    if (!xml && id) throw new Error(`the part of the sheet ${attributes.name} is missing`);
    const isHidden = (attributes.state ?? 'visible') !== 'visible';
    return { name: unescaped(attributes.name ?? ''), isHidden, rows: readRows(xml, lookups) };
  });
  if (sheets.length === 0) throw new Error('the archive holds no sheet');
  return sheets;
}
