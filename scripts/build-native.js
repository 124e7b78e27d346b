// Compiles the native tile with the C compiler that CC names. The package works without it, so a
// machine with no compiler gets a notice, and not an error.
import { execSync } from 'node:child_process';
import headers from 'node-api-headers';

const LINKING = {
  // With no C library named, one binary serves glibc and musl. Node's process supplies the symbols.
  linux: '-nostdlib -fno-stack-protector',
  darwin: '-undefined dynamic_lookup',
};

export function buildNativeTile() {
  const { platform, arch, env } = process;
  if (arch !== 'x64' || !LINKING[platform]) return;
  const flags = `-O2 -s -shared -fPIC -fno-strict-aliasing ${LINKING[platform]}`;
  const files = `src/engine/kernel/native/tile.c -o dist/kernel/tile.${platform}-${arch}.node`;
  try {
    const command = `${env.CC ?? 'cc'} ${flags} -I "$NODE_API_HEADERS" ${files}`;
    execSync(command, { env: { ...env, NODE_API_HEADERS: headers.include_dir }, stdio: 'pipe' });
  } catch (error) {
    console.warn(`The native tile was not built, so WebAssembly's will be used. ${error.stderr}`);
  }
}
