import { type Loaded, loaded } from '../../api/loaded-model.js';
import { type KMeansDatabase, KMeansError, type LoadedModel } from '../../index.js';
import { isGrouped } from '../../model/groups.js';
import { byName } from '../../model/model-rows.js';
import { coalesce, serialQueue } from '../concurrency.js';
import { HttpError } from '../http/route.js';
import { DEFAULT_ENGINE_ID, type Engine } from './engine-file.js';
import { train } from './train.js';

const NEEDS_ENGINE = 'restart the server with --engine engine.json';

/** The models in service. They are held in memory, so a query never waits for the database. */
export class Deployment {
  /** The model that answers /queries.json, if there is one yet. */
  current?: LoadedModel;
  isTraining = false;
  #models = new Map<string, Loaded>();
  readonly #enqueue = serialQueue();

  constructor(
    private readonly db: KMeansDatabase,
    private readonly engine: Engine | undefined,
    private readonly stopping: AbortSignal,
    private readonly log: (line: string) => void,
  ) {}

  /** Returns `current`, or fails with the steps that would train one. */
  require(): LoadedModel {
    if (this.current) return this.current;
    const steps = `${this.engine ? '' : `${NEEDS_ENGINE}, `}send events, then POST /train?accessKey=KEY`;
    throw new HttpError(503, `no model has been trained yet: ${steps}`);
  }

  named(name: string): Loaded {
    const model = this.#models.get(name);
    if (model) return model;
    const known = [...this.#models.keys()].sort().join(', ') || 'none';
    throw new HttpError(404, `there is no model '${name}'. The models are: ${known}`);
  }

  /** Reloads are queued, so that a slow one cannot bring back a model that a later one replaced. */
  reload(): Promise<void> {
    return this.#enqueue(async () => {
      const latestFirst = await this.db.models();
      this.#models = new Map([...byName(latestFirst)].map(([name, rows]) => [name, loaded(rows)]));
      // A query of PredictionIO is a bare vector, which has no group.
      const plain = latestFirst.filter((model) => !isGrouped(model));
      const wanted = plain.find(
        ({ name }) => name === (this.engine?.fit.name ?? DEFAULT_ENGINE_ID),
      );
      this.current = this.engine ? wanted : (wanted ?? plain[0]);
    });
  }

  /**
   * Trains on at least the events stored so far, and puts the model in service. Only one fit runs
   * at a time, since each holds one of the four threads that Node runs all queries on.
   */
  readonly train = coalesce<void, LoadedModel>(async () => {
    if (!this.engine) throw new HttpError(409, `there is no engine to train: ${NEEDS_ENGINE}`);
    this.isTraining = true;
    try {
      const { name, k, n_rows } = await train(this.db, this.engine, { signal: this.stopping });
      await this.reload();
      this.log(`trained the model '${name}' (k = ${k}, n_rows = ${n_rows})`);
      return this.require();
    } catch (error) {
      if (this.stopping.aborted) throw new HttpError(503, 'the server is stopping');
      if (error instanceof KMeansError) this.log(`training failed: ${error.message}`);
      throw error;
    } finally {
      this.isTraining = false;
    }
  });
}
