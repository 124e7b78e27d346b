/** @module-tag slow */
import { readdirSync } from 'node:fs';
import ts from 'typescript';
import { expect, test } from 'vitest';

test('the typed calls and the examples compile, and the marked mistakes do not', () => {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, '.');
  const examples = readdirSync('examples').filter((name) => name.endsWith('.ts'));
  const files = ['test/api/typed-calls.ts', ...examples.map((name) => `examples/${name}`)];
  // Without these folders, 'duckdb-kmeans' resolves to the built declarations, as for a user.
  const asUser = { ...options, rootDir: undefined, outDir: undefined, declaration: false };

  const diagnostics = ts.getPreEmitDiagnostics(ts.createProgram(files, asUser));
  expect(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(asUser))).toBe('');
});
