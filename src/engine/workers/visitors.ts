import { dispersion, divergenceSilhouettes, plainSums } from '../choose-k/dispersion.js';
import { lineValues } from '../clustering/line/exact.js';
import { batchSums } from '../clustering/mini-batch/batch-pass.js';
import { assign, measure } from '../passes/assign.js';
import { farthest } from '../passes/farthest.js';
import { fingerprint } from '../passes/fingerprint.js';
import { moments } from '../passes/moments.js';
import { countMinSketch, sample } from '../passes/sample.js';
import type { Visitor } from '../passes/visitor.js';
import { ruleVisitors } from '../rules/index.js';
import { rawVisitors } from './raw-visitors.js';
import { spreadVisitors } from './spreads.js';

/** Every visitor that a thread can run. A message names one by its place here. */
export const visitors: readonly ((context: never, ...args: never) => Visitor<unknown>)[] = [
  ...[assign, measure, farthest, sample],
  ...[moments, fingerprint, countMinSketch],
  ...[plainSums, dispersion, divergenceSilhouettes],
  ...[batchSums, lineValues],
  ...ruleVisitors,
  ...Object.values(rawVisitors),
  ...Object.values(spreadVisitors),
];
