/**
 * Converts integers of 64 or 128 bits, given as 2 or 4 words each, to doubles divided by 10^scale.
 * Long ones are divided in two parts, so that the result is that of DuckDB's own cast.
 */
export function longIntegers(all: Int32Array, words: number, signed: boolean, scale = 0) {
  const divisor = Number(`1e${scale}`);
  const unit = 10n ** BigInt(scale);
  const values = new Float64Array(all.length / words);
  for (let i = 0, at = 0; i < values.length; i++, at += words) {
    const sign = signed ? all[at + 1] >> 31 : 0;
    const low = (signed ? all[at + 1] : all[at + 1] >>> 0) * 2 ** 32 + (all[at] >>> 0);
    const fits = words === 2 || (all[at + 2] === sign && all[at + 3] === sign);
    if (fits && (scale === 0 || Number.isSafeInteger(low))) {
      values[i] = low / divisor;
      continue;
    }
    const bits = all
      .subarray(at, at + words)
      .reduceRight((n, w) => (n << 32n) | BigInt(w >>> 0), 0n);
    const whole = signed ? BigInt.asIntN(32 * words, bits) : bits;
    values[i] = Number(whole / unit) + Number(whole % unit) / divisor;
  }
  return values;
}
