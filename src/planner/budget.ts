const UNITS = ['bytes', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];

/** DuckDB keeps the rest, for the scan that feeds the fit. */
const SHARE = 0.5;

/** The bytes that a fit's resident rows may take, given `memory_limit` as DuckDB prints it. */
export function memoryBudget(memoryLimit: string): number {
  const [amount, unit] = memoryLimit.split(' ');
  const power = UNITS.indexOf(unit);
  return power < 0 ? Infinity : SHARE * Number(amount) * 1024 ** power;
}

/** What the budget means for a fit, as a sentence. */
export function describeBudget(memoryLimit: string): string {
  if (memoryBudget(memoryLimit) === Infinity) return 'Rows stay in memory, which has no limit.';
  const budget = memoryLimit.replace(/^\S+/, (amount) => String(SHARE * Number(amount)));
  return `Rows stay in memory up to ${budget}, half of memory_limit. Past that, each pass scans the source again.`;
}
