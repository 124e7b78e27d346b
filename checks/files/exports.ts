// One small table, as spreadsheets and scripts export it. Its clusters are the first three rows and
// the last two.
const header = ['branch_id', 'town', 'turnover', 'desks'];
const rows = [
  ['004', 'Besançon', '2100.25', '4.5'],
  ['019', 'Leeds', '2400.25', '6.0'],
  ['020', 'Málaga', '2250.25', '4.5'],
  ['073', 'Graz', '8600.5', '30.0'],
  ['088', 'Porto', '8800.5', '33.0'],
];
const table = [header, ...rows];

const text = (lines, separator = ',', end = '\n') =>
  lines.map((cells) => cells.join(separator) + end).join('');
const respelt = (change) => table.map((cells) => cells.map(change));
const withCommas = respelt((cell) => cell.replace('.', ','));

/** The contents of each file, by name. */
export const exported = {
  'plain.csv': text(table),
  'byte-order-mark.csv': `\ufeff${text(table, ',', '\r\n')}`,
  'row-numbers.csv': text(table.map((cells, i) => [i === 0 ? '' : i - 1, ...cells])),
  'grouped-digits.csv': text(respelt((cell) => cell.replace(/^(\d)(\d{3}\.\d+)$/, '"$1,$2"'))),
  'titled.csv': text([['Branches in May'], [], ...table.toSpliced(4, 0, [], ['', '', '', ''])]),
  'unicode.txt': Buffer.from(`\ufeff${text(table, '\t', '\r\n')}`, 'utf16le'),
  'european.csv': Buffer.from(text(withCommas, ';', '\r\n'), 'latin1'),
  'two-missing.csv': text([...table, ['090', 'Turku', 'NA', '2'], ['091', 'Brno', '700', 'N/A']]),
  'one-remark.csv': text([...table, ['090', 'Turku', 'not yet known', '2']]),
};
