import { cosine } from './cosine.js';
import type { BuiltInDivergence } from './divergence.js';
import { generalizedI } from './generalized-i.js';
import { itakuraSaito } from './itakura-saito.js';
import { kl } from './kl.js';
import { logistic } from './logistic.js';
import { squaredChord } from './squared-chord.js';
import { squaredEuclidean } from './squared-euclidean.js';

/** Every tier, the options and the docs take their divergences from this list. */
export const builtInDivergences: readonly BuiltInDivergence[] = [
  squaredEuclidean,
  kl,
  generalizedI,
  itakuraSaito,
  logistic,
  cosine,
];

/** What a stored model's divergence may be, short of a user's own. */
export const modelDivergences: readonly BuiltInDivergence[] = [...builtInDivergences, squaredChord];
