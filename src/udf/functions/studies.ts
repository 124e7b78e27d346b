// The functions that begin and end the query in src/sql/hosted/study.ts. Between them it calls those of a job.
import { startStability } from '../../engine/client/stability.js';
import { type Study, startDescribing } from '../../engine/client/study.js';
import { checkStoredModel } from '../../model/check.js';
import { groupColumns, groupOf, isGrouped } from '../../model/groups.js';
import type { Model } from '../../model/model.js';
import { clusterNames } from '../../model/names.js';
import { memoryBudget } from '../../planner/budget.js';
import type { StudyCaller } from '../../sql/hosted/study.js';
import { MODELS, resourceFunction, SOURCE_COLUMNS, typed, valueFunction } from './host-function.js';

type HeldStudy = Study & { readonly models: readonly Model[] };

const starts = { kmeans_describe: startDescribing, kmeans_stability: startStability };

const begin_study = valueFunction(
  {
    query: 'VARCHAR',
    caller: typed<StudyCaller>('VARCHAR'),
    /** As JSON, checked already. */
    options: 'VARCHAR',
    models: MODELS,
    columns: SOURCE_COLUMNS,
    keywords: 'VARCHAR[]',
    threads: 'INTEGER',
    memoryLimit: 'VARCHAR',
  },
  (session, { query, caller, options, memoryLimit, ...args }) => {
    const id = session.hold(caller, query, (): HeldStudy => {
      const models = args.models.map(checkStoredModel);
      const request = { ...args, models, budget: memoryBudget(memoryLimit) };
      return Object.assign(starts[caller](request, JSON.parse(options)), { models });
    });
    return { id, texts: session.use(id, (study: Study) => study.texts) };
  },
);

/** A row for each group and cluster. */
const results = resourceFunction({}, (study: HeldStudy) => {
  const groups = study.results();
  study.end();
  return study.models.flatMap((model, g) => {
    const group = isGrouped(model)
      ? { group_columns: groupColumns(model), group_values: groupOf(model) }
      : { group_columns: null, group_values: null };
    return clusterNames(model).map((name, cluster) => ({
      cluster,
      name,
      ...groups[g][cluster],
      ...group,
    }));
  });
});

export const studyFunctions = { begin_study, descriptions: results, stabilities: results };
