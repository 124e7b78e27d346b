/** The name that pandas itself gives a column whose header cell is empty. */
const unnamed = (position: number) => `Unnamed: ${position}`;

export const isUnnamed = (name: string): boolean => /^Unnamed: \d+$/.test(name);

/** The names that DuckDB gives a headerless file, so that a model also fits the file in SQL. */
export function positionalNames(width: number): string[] {
  const digits = String(width - 1).length;
  return Array.from({ length: width }, (_, i) => `column${String(i).padStart(digits, '0')}`);
}

/** Trims a header's cells and makes them distinct, ignoring case as DuckDB does. */
export function headerNames(header: readonly string[], width: number): string[] {
  const taken = new Set<string>();
  return Array.from({ length: width }, (_, i) => {
    const written = (header[i] ?? '').replace(/[\r\n\0]+/g, ' ').trim() || unnamed(i);
    let name = written;
    for (let copy = 1; taken.has(name.toLowerCase()); copy++) name = `${written}_${copy}`;
    taken.add(name.toLowerCase());
    return name;
  });
}
