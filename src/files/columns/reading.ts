import { columnMark, doubtAbout, type MarkChoice, numbersUnder } from './decimal-mark.js';
import { countCells, type Profile, withShape } from './profile.js';
import type { Role } from './role.js';
import { cellSql } from './spelling.js';

/** How a column of text is read. */
export interface Reading {
  readonly kind: 'number' | 'vector' | 'boolean' | 'date' | 'text' | 'empty';
  readonly expression: string;
  /** Whether reading the cells loses nothing but their spelling. */
  readonly lossless: boolean;
  /** The rest of a sentence that starts with the column's name. */
  readonly warning?: string;
}

/** A column of numbers may have this share of cells that are not numbers, or a single one. */
const STRAY_SHARE = 0.2;

const quote = (cell: string) => JSON.stringify(cell.trim().replace(/(?<=^.{40}).+/su, '…'));

const asText = (cell: string, warning?: string): Reading => ({
  kind: 'text',
  expression: cellSql.text(cell),
  lossless: false,
  warning,
});

function strayWarning(strays: Profile, wanted: string): string | undefined {
  const count = countCells(strays);
  if (count === 0) return undefined;
  const example = quote(strays[0].example);
  return count === 1
    ? `holds ${example}, which is not a ${wanted}: it counts as missing`
    : `holds ${count} cells that are not a ${wanted}, such as ${example}: they count as missing`;
}

/** Why a column that looks numeric should not be a default feature, if there is a reason. */
function reasonToLeaveOut(numbers: Profile, strays: Profile): string | undefined {
  const [good, bad] = [countCells(numbers), countCells(strays)];
  if (bad > (good + bad) * STRAY_SHARE && (bad > 1 || good < 2)) {
    return `it mixes numbers with text such as ${quote(strays[0].example)}`;
  }
  const symbols = new Set(numbers.flatMap(({ symbol }) => symbol || []));
  if (symbols.size > 1) return `it mixes ${[...symbols].join(' and ')}`;
  const [code] = withShape(numbers, 'code');
  if (code && withShape(numbers, 'code', 'whole').length === numbers.length) {
    return `${quote(code.example)} looks like a code`;
  }
  return undefined;
}

/** Chooses a column's type. A possible feature that looks numeric but stays text gets a warning. */
export function chooseReading(
  cell: string,
  profile: Profile,
  role: Role,
  file: MarkChoice,
): Reading {
  const filled = profile.filter(({ shape }) => shape !== 'missing');
  const total = countCells(filled);
  if (total === 0) {
    if (role === 'number') return { kind: 'number', expression: 'NULL::DOUBLE', lossless: false };
    return { ...asText(cell, 'is left out: it holds no values'), kind: 'empty' };
  }
  if (countCells(withShape(filled, 'boolean')) === total) {
    return { kind: 'boolean', expression: `try_cast(trim(${cell}) AS BOOLEAN)`, lossless: true };
  }
  if (countCells(withShape(filled, 'vector')) > total / 2) {
    const strays = filled.filter(({ shape }) => shape !== 'vector');
    const warning = strayWarning(strays, 'list of numbers');
    return { kind: 'vector', expression: cellSql.vector(cell), lossless: !warning, warning };
  }

  const choice = columnMark(profile, file);
  const numbers = numbersUnder(filled, choice.mark);
  const strays = filled.filter((group) => !numbers.includes(group));
  const numberLike = countCells(filled) - countCells(withShape(filled, 'text', 'boolean'));
  if (numbers.length === 0) {
    const reason = `is left out: ${quote(strays[0].example)} is not a plain number`;
    return asText(cell, numberLike > total / 2 ? reason : undefined);
  }
  const reason = reasonToLeaveOut(numbers, strays);
  if (role === 'other' && (reason || strays.length > 0)) return asText(cell);
  if (role === 'candidate' && reason) {
    const warning = `is left out: ${reason}. To use it, name it in features`;
    return asText(cell, numberLike >= total * STRAY_SHARE ? warning : undefined);
  }
  const isWhole = numbers.every(({ shape }) => shape === 'whole');
  const number = cellSql.number(cell, choice.mark);
  const remarks = [strayWarning(strays, 'number'), doubtAbout(numbers, choice)];
  return {
    kind: 'number',
    expression: isWhole ? `try_cast(${number} AS BIGINT)` : number,
    lossless: !reason && strays.length === 0,
    warning: remarks.filter(Boolean).join('. It also ') || undefined,
  };
}
