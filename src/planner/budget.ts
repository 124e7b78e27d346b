const UNITS = ['bytes', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];

/** DuckDB keeps the rest, for the scan that feeds the fit. */
const SHARE = 0.5;

/** The bytes that a fit's resident rows may take, given `memory_limit` as DuckDB prints it. */
export function memoryBudget(memoryLimit: string): number {
  const [amount, unit] = memoryLimit.split(' ');
  const power = UNITS.indexOf(unit);
  return power < 0 ? Infinity : SHARE * Number(amount) * 1024 ** power;
}
