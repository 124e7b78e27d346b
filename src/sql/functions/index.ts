import { assignedMacro } from '../steps/model-points.js';
import { modelMacro, modelsMacro } from '../steps/models.js';
import type { SqlFunction } from '../steps/sql-function.js';
import { anomaliesMacro } from './anomalies.js';
import { coresetMacro } from './coreset.js';
import { watchedRowsMacro } from './drift/rows.js';
import { driftMacro } from './drift.js';
import { evaluateMacro } from './evaluate.js';
import { featuresMacro } from './features.js';
import { fitMacro } from './fit.js';
import { fromCentersMacro } from './from-centers.js';
import { hostedOnlyMacros } from './hosted-only.js';
import { centersMacro, centerValuesMacro, historyMacro } from './inspect.js';
import { membershipsMacro } from './memberships.js';
import { nameMacro } from './name.js';
import { predictMacro } from './predict.js';
import { profileMacro } from './profile.js';
import { scalarMacros } from './scalars.js';
import { silhouettesMacro } from './silhouettes.js';
import { updateMacro } from './update.js';

/** The functions, in the order of the script. Each follows those that it calls. */
export const sqlFunctions: readonly SqlFunction[] = [
  fitMacro,
  predictMacro,
  centersMacro,
  centerValuesMacro,
  featuresMacro,
  historyMacro,
  fromCentersMacro,
  evaluateMacro,
  profileMacro,
  anomaliesMacro,
  membershipsMacro,
  silhouettesMacro,
  updateMacro,
  nameMacro,
  driftMacro,
  coresetMacro,
  ...scalarMacros,
  ...hostedOnlyMacros,
];

/** The functions, after the internal macros that they call by name. */
export const namedMacros: readonly SqlFunction[] = [
  modelsMacro,
  modelMacro,
  assignedMacro,
  watchedRowsMacro,
  ...sqlFunctions,
];
