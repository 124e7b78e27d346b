import { type KMeansDatabase, KMeansError, type LoadedModel } from '../../index.js';
import { HttpError } from '../http/route.js';
import { coalesce, oneAtATime } from '../turns.js';
import { DEFAULT_ENGINE_ID, type Engine } from './engine-file.js';
import { train } from './train.js';

/** The models in service. They are held in memory, so a query never waits for the database. */
export interface Deployment {
  /** The model behind /queries.json, if there is one yet. */
  readonly current: LoadedModel | undefined;
  readonly isTraining: boolean;
  /** As `current`, but fails with how to train. */
  require(): LoadedModel;
  named(name: string): LoadedModel;
  reload(): Promise<void>;
  /** Trains on at least the events stored so far, and puts the model in service. */
  train(): Promise<LoadedModel>;
}

export interface DeploymentSettings {
  readonly engine?: Engine;
  /** Stops a training. */
  readonly signal: AbortSignal;
  readonly log: (line: string) => void;
}

const NEEDS_ENGINE = 'restart the server with --engine engine.json';

export async function deploy(
  db: KMeansDatabase,
  { engine, signal, log }: DeploymentSettings,
): Promise<Deployment> {
  let models = new Map<string, LoadedModel>();
  let current: LoadedModel | undefined;
  let isTraining = false;

  // In turn, so that a slow reload cannot bring back a model that a later one has replaced.
  const inTurn = oneAtATime();
  const reload = () =>
    inTurn(async () => {
      const latestFirst = await db.models();
      models = new Map(latestFirst.map((model) => [model.name, model]));
      current = engine
        ? models.get(engine.fit.name)
        : (models.get(DEFAULT_ENGINE_ID) ?? latestFirst[0]);
    });

  // One fit at a time, since each holds one of the four threads that all queries run on.
  const trainOnce = coalesce<void, LoadedModel>(async () => {
    if (!engine) throw new HttpError(409, `there is no engine to train: ${NEEDS_ENGINE}`);
    isTraining = true;
    try {
      const { name, k, n_rows } = await train(db, engine, { signal });
      await reload();
      log(`trained the model '${name}' (k = ${k}, n_rows = ${n_rows})`);
      return named(name);
    } catch (error) {
      if (signal.aborted) throw new HttpError(503, 'the server is stopping');
      if (error instanceof KMeansError) log(`training failed: ${error.message}`);
      throw error;
    } finally {
      isTraining = false;
    }
  });

  function named(name: string): LoadedModel {
    const model = models.get(name);
    if (model) return model;
    const known = [...models.keys()].sort().join(', ') || 'none';
    throw new HttpError(404, `there is no model '${name}'. The models are: ${known}`);
  }

  await reload();
  return {
    get current() {
      return current;
    },
    get isTraining() {
      return isTraining;
    },
    require() {
      if (current) return current;
      const steps = `${engine ? '' : `${NEEDS_ENGINE}, `}send events, then POST /train?accessKey=KEY`;
      throw new HttpError(503, `no model has been trained yet: ${steps}`);
    },
    named,
    reload,
    train: () => trainOnce(),
  };
}
