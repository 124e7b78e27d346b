// Reads and writes JSON without rounding whole numbers, so that a 64-bit id keeps every digit.
import { isInteger, parse } from 'lossless-json';
import { KMeansError, messageOf } from '../model/errors.js';
import { objectText } from '../model/json.js';

const MAX_DEPTH = 100;
const LONG_INTEGER = /[:,[]\s*-?\d{16}/;

const utf8 = new TextDecoder('utf-8', { fatal: true });

function exactNumber(digits: string): number | bigint {
  const value = Number(digits);
  return isInteger(digits) && !Number.isSafeInteger(value) ? BigInt(digits) : value;
}

/** As `JSON.parse`, but a whole number that a double cannot hold becomes a bigint. */
export function parseExactly(text: string): unknown {
  if (!LONG_INTEGER.test(text)) return JSON.parse(text);
  return parse(text, null, {
    parseNumber: exactNumber,
    onDuplicateKey: ({ newValue }) => newValue,
  });
}

export type JsonParser = (text: string) => unknown;

export function readJson(bytes: Uint8Array, what: string, parser: JsonParser = JSON.parse) {
  try {
    return parser(utf8.decode(bytes));
  } catch (error) {
    throw new KMeansError(`${what} is not valid JSON: ${messageOf(error)}`);
  }
}

/** The inverse of `parseExactly`. It throws a RangeError for a value that it cannot keep. */
export function jsonText(value: unknown, depth = 0): string {
  if (depth > MAX_DEPTH) throw new RangeError(`is nested more than ${MAX_DEPTH} deep`);
  if (value === Infinity || value === -Infinity) throw new RangeError('holds too large a number');
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map((item) => jsonText(item, depth + 1)).join(',')}]`;
  return objectText(Object.entries(value).map(([key, item]) => [key, jsonText(item, depth + 1)]));
}
