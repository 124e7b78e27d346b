import { fitMacro } from './fit.js';
import { fromCentersMacro } from './from-centers.js';
import { hostedOnlyMacros } from './hosted-only.js';
import { centersMacro, historyMacro } from './inspect.js';
import type { Macro } from './macro.js';
import { assignedMacro } from './model-points.js';
import { modelMacro, modelsMacro } from './models.js';
import { predictMacro } from './predict.js';
import { scalarMacros } from './scalars.js';

/** Every macro of the portable tier, each after those that it calls. */
export const portableMacros: Macro[] = [
  modelsMacro,
  modelMacro,
  assignedMacro,
  fitMacro,
  predictMacro,
  centersMacro,
  historyMacro,
  fromCentersMacro,
  ...scalarMacros,
  ...hostedOnlyMacros,
];
