import { anomaliesMacro } from './anomalies.js';
import { coresetMacro } from './coreset.js';
import { evaluateMacro } from './evaluate.js';
import { fitMacro } from './fit.js';
import { fromCentersMacro } from './from-centers.js';
import { hostedOnlyMacros } from './hosted-only.js';
import { centersMacro, historyMacro } from './inspect.js';
import type { Macro } from './macro.js';
import { assignedMacro } from './model-points.js';
import { modelMacro, modelsMacro } from './models.js';
import { predictMacro } from './predict.js';
import { profileMacro } from './profile.js';
import { scalarMacros } from './scalars.js';
import { link } from './subroutine.js';
import { updateMacro } from './update.js';

/** Every macro of the portable tier, each after those that it calls. */
export const portableMacros: Macro[] = link([
  modelsMacro,
  modelMacro,
  assignedMacro,
  fitMacro,
  predictMacro,
  centersMacro,
  historyMacro,
  fromCentersMacro,
  evaluateMacro,
  profileMacro,
  anomaliesMacro,
  updateMacro,
  coresetMacro,
  ...scalarMacros,
  ...hostedOnlyMacros,
]);
