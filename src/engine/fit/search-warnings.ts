import type { Clustering } from '../clustering/clustering.js';
import { numberingWarnings } from './numbering.js';
import type { FitRequest, PreparedFit } from './prepare-fit.js';

/** The warnings about the clusters that a search found. */
export const searchWarnings = (
  request: FitRequest,
  _prepared: PreparedFit,
  clustering: Clustering,
): string[] => numberingWarnings(request.like, clustering.centers.length);
