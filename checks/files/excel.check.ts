import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { readFile } from '../../src/files/read.js';
import { writeFile } from '../../src/files/write.js';
import { workspace } from '../../test/files/workspace.js';

const { folder, at, connection, query } = await workspace();
const openpyxl = (...args) =>
  execFileSync('.cache/files-venv/bin/python', ['checks/files/excel_dates.py', ...args], {
    encoding: 'utf8',
  });
openpyxl('save', folder);

const expected = `
  SELECT i % 7,
         TIMESTAMP '2031-04-01' + to_minutes(i),
         TIMESTAMP '1999-12-31 23:59:59' + to_milliseconds(i),
         ['1900-01-01', '1900-02-28', '1900-03-01', '1904-01-02', '9999-12-31'][i % 5 + 1]::DATE,
         TIME '00:00' + to_minutes(i),
         to_minutes(7 * i),
         DATE '1850-06-15' + i::INTEGER
  FROM range(1440) AS r(i)`;

const asText = (rows) => query(`SELECT COLUMNS(*)::VARCHAR FROM (${rows})`);

describe.each(['1900.xlsx', '1904.xlsx', '1904-true.xlsx', 'iso.xlsx'])('%s', (name) => {
  test('is read with the dates that openpyxl was given', async () => {
    const { relation } = await readFile(connection, at(name));
    expect(await asText(`FROM ${relation}`)).toEqual(await asText(expected));
  });

  test('is written so that openpyxl finds them again, those before 1900 as text', async () => {
    const source = await readFile(connection, at(name));
    await writeFile(connection, `FROM ${source.relation}`, at('out.xlsx'), { source });
    const rows = JSON.parse(openpyxl('read', at(name))).map((row) =>
      row.with(6, ['str', row[6][1].slice(0, 10)]),
    );
    expect(JSON.parse(openpyxl('read', at('out.xlsx')))).toEqual(rows);
  });
});
