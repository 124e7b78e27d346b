import { existsSync } from 'node:fs';
import { OptionError } from '../model/errors.js';
import { extensions } from '../model/file-formats.js';

export type Format = keyof typeof extensions;

/** The extension in lower case, looking past `.gz`. */
export function extensionOf(path: string): string {
  return /\.(\w+)$/.exec(path.replace(/\.gz$/i, ''))?.[1].toLowerCase() ?? '';
}

export const isGzipName = (path: string): boolean => /\.gz$/i.test(path);

export const isUrl = (path: string): boolean => /^\w{2,}:\/\//.test(path);

export function formatByName(path: string): Format | undefined {
  const extension = extensionOf(path);
  const formats = Object.keys(extensions) as Format[];
  return formats.find((format) => extensions[format].some((known) => known === extension));
}

/** Whether a source is a file, or is spelled like one. Look for a table of that name first. */
export function isFilePath(source: string): boolean {
  return (
    Boolean(formatByName(source)) ||
    isGzipName(source) ||
    /[/\\]/.test(source) ||
    existsSync(source)
  );
}

/** The format that a path's extension asks for. */
export function outputFormat(path: string): Format {
  const format = formatByName(path) ?? (isGzipName(path) ? 'text' : undefined);
  if (format === 'text' || format === 'json' || (format && !isGzipName(path))) return format;
  throw new OptionError(
    `cannot tell the format of ${path}: end it in .csv, .tsv, .json or .jsonl ` +
      '(with or without .gz), .parquet, .arrow or .xlsx',
  );
}
