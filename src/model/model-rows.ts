// A model is one row, or a row for each of its groups. These serve callers that need not know which.

import { GROUP_KEY } from './groups.js';
import type { Model } from './model.js';
import { toMicroseconds } from './timestamp.js';

type Row = Pick<Model, 'name' | 'fitted_at' | 'options'>;

const SHOWN_WARNINGS = 10;

/** A model's warnings, each once. Those of many groups are cut short. */
export function warningsToShow(rows: readonly Pick<Model, 'warnings'>[]): string[] {
  const all = [...new Set(rows.flatMap(({ warnings }) => warnings))];
  if (rows.length === 1 || all.length <= SHOWN_WARNINGS + 1) return all;
  const rest = `${all.length - SHOWN_WARNINGS} more warnings are in the model's column warnings`;
  return [...all.slice(0, SHOWN_WARNINGS), rest];
}

export function byName<Each extends Row>(rows: readonly Each[]): Map<string, Each[]> {
  const named = new Map<string, Each[]>();
  for (const row of rows) if (!named.get(row.name)?.push(row)) named.set(row.name, [row]);
  return named;
}

/** The rows of the newest model among some. Of two rows that tie, the later counts. */
export function newestModel<Each extends Row>(rows: readonly Each[]): Each[] {
  if (rows.length === 0) return [];
  const time = (row: Row) => toMicroseconds(row.fitted_at);
  const last = rows.reduce((newest, row) => (time(row) >= time(newest) ? row : newest));
  const ofModel = rows.filter(
    (row) =>
      row.name === last.name &&
      row.options.group_by === last.options.group_by &&
      time(row) === time(last),
  );
  return [...new Map(ofModel.map((row) => [row.options[GROUP_KEY], row])).values()];
}
