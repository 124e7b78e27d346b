import type { Macro } from '../builder/macro.js';
import { link } from '../builder/subroutine.js';
import { assignedMacro } from '../steps/model-points.js';
import { modelMacro, modelsMacro } from '../steps/models.js';
import { anomaliesMacro } from './anomalies.js';
import { coresetMacro } from './coreset.js';
import { evaluateMacro } from './evaluate.js';
import { fitMacro } from './fit.js';
import { fromCentersMacro } from './from-centers.js';
import { hostedOnlyMacros } from './hosted-only.js';
import { centersMacro, historyMacro } from './inspect.js';
import { membershipsMacro } from './memberships.js';
import { predictMacro } from './predict.js';
import { profileMacro } from './profile.js';
import { scalarMacros } from './scalars.js';
import { silhouettesMacro } from './silhouettes.js';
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
  membershipsMacro,
  silhouettesMacro,
  updateMacro,
  coresetMacro,
  ...scalarMacros,
  ...hostedOnlyMacros,
]);
