export type { KMeansDatabase } from './api/database.js';
export type { OpenOptions } from './api/database-file.js';
export { type Installable, install, installScript } from './api/install.js';
export { type LoadedGroups, type LoadedModel, loadModel } from './api/loaded-model.js';
export type { ModelFormat } from './api/model-file.js';
export { open } from './api/open.js';
export type * from './api/option-types.js';
export type { CallOptions } from './api/pool.js';
export { type DivergenceDefinition, registerDivergence } from './api/register-divergence.js';
export type { Result } from './api/result.js';
export type { CenterValueRow, FeatureRow, Labelled, RowOf, Source } from './api/row-types.js';
export type { SourceOptions } from './api/source.js';
export type * from './api/understanding-types.js';
export type { Progress } from './engine/clustering/progress.js';
export type { Point, Prediction } from './engine/predict/predictor.js';
export type { FileOptions } from './files/options.js';
export { KMeansError, OptionError } from './model/errors.js';
export type { Model, Transform } from './model/model.js';
export type { SweepRow } from './model/sweep.js';
export {
  type ReportOptions,
  renderReport,
  type WriteReportOptions,
  writeReport,
} from './report/index.js';
