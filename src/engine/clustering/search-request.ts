import type { Divergence } from '../../divergences/divergence.js';
import type { FitOptions } from '../../model/options.js';
import type { LloydPasses, Points, PreparedRows } from '../passes/passes.js';
import type { Rule } from '../rules/rule.js';
import type { Journal } from './journal.js';
import type { Observer } from './progress.js';
import type { TrialRunner } from './refinement/trial.js';

/** What a search is asked for, whatever the kind of its rows. */
export interface SearchSettings {
  readonly divergence: Divergence;
  readonly options: FitOptions;
  readonly observer?: Observer;
  readonly journal?: Journal;
  /** Whether the clustering should come with its `distanceRanks`. */
  readonly ranksDistances?: boolean;
  /** By default each row goes to its nearest centre. */
  readonly rule?: Rule;
  /** The order in which to number the clusters that are found. */
  readonly numbering?: (centers: Points) => number[];
}

/** A search of dense rows. */
export interface Search extends SearchSettings {
  /** Rows that several threads hold bring a way to run trials on those threads. */
  readonly rows: PreparedRows & { readonly runTrials?: TrialRunner };
}

export type RuledSearch = Search & { readonly rule: Rule };

/** What the runs of a search need of its rows. */
export interface Runs extends SearchSettings {
  readonly rows: Pick<PreparedRows, 'variances'>;
  /** Gives the passes for one run. */
  passes(): LloydPasses;
}
