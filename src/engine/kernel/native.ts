// Loads native/tile.c, where it was built for this platform, and picks the widest tile that the
// processor can run. Without it, the kernel uses its own WebAssembly tile, with the same results.
import { createRequire } from 'node:module';
import { OptionError } from '../../model/errors.js';

export type NativeFunction = (memory: ArrayBuffer, ...args: number[]) => void;

/** The environment variable that names the widest tile to use. */
export const TILE_SETTING = 'DUCKDB_KMEANS_KERNEL';

/** From the widest down. */
const TILES = ['avx512-vnni', 'avx2', 'wasm'] as const;

export interface Native {
  readonly tile: (typeof TILES)[number];
  readonly multiply?: NativeFunction;
  readonly multiplyListed?: NativeFunction;
  readonly multiplyDoubles?: NativeFunction;
  readonly useHugePages?: NativeFunction;
}

function loadAddon(): Partial<Record<string, NativeFunction>> {
  try {
    const file = `#dist/kernel/tile.${process.platform}-${process.arch}.node`;
    return createRequire(import.meta.url)(file);
  } catch {
    return {};
  }
}

function choose(): Native {
  const widest = process.env[TILE_SETTING] || TILES[0];
  const from = TILES.indexOf(widest as Native['tile']);
  if (from < 0) {
    throw new OptionError(`${TILE_SETTING} must be one of ${TILES.join(', ')}, not '${widest}'`);
  }
  const addon = widest === 'wasm' ? {} : loadAddon();
  const tile = TILES.slice(from).find((name) => addon[name]) ?? 'wasm';
  const { multiplyListed, useHugePages, [`${tile} doubles`]: multiplyDoubles } = addon;
  return { tile, multiply: addon[tile], multiplyListed, multiplyDoubles, useHugePages };
}

let chosen: Native | undefined;

export function native(): Native {
  chosen ??= choose();
  return chosen;
}
