// PredictionIO's engine API, and predictions from any stored model.
import { setImmediate } from 'node:timers/promises';
import { z } from 'zod';
import type { Loaded } from '../../api/loaded-model.js';
import { createGroupReader } from '../../engine/predict/predictor.js';
import { KMeansError, type Point } from '../../index.js';
import { anomalyThreshold } from '../../model/baseline.js';
import { modelSchema, rowsOf } from '../../model/model.js';
import { anomalyOptionsSchema } from '../../sql/functions/anomalies.js';
import { mustBe } from '../check.js';
import { type Route, route } from '../http/route.js';
import type { Deployment } from './deployment.js';

/** How long a request for many rows may keep others waiting. */
const SLICE_MS = 5;

/** What the routes return of a model. They leave out its centres. */
const summarySchema = modelSchema.pick({
  name: true,
  k: true,
  features: true,
  n_rows: true,
  n_skipped: true,
  cost: true,
  converged: true,
  warnings: true,
  fitted_at: true,
});

const querySchema = z.object(
  { dataPoint: z.array(z.number(mustBe('a finite number')), mustBe('an array of numbers')) },
  mustBe('an object such as {"dataPoint": [1, 2]}'),
);

const rowSchema = z.record(z.string(), z.unknown());
const labelSchema = z.object({
  cluster: z.int().nullable(),
  distance: z.number().nullable(),
  is_anomaly: z.boolean().nullable().optional(),
});

const share = anomalyOptionsSchema.shape.contamination;
const aShare = mustBe(share.description as string);
const anomalySchema = z.object({
  contamination: z
    .string(aShare)
    .trim()
    .min(1, aShare)
    .transform(Number)
    .refine((value) => share.safeParse(value).success, aShare)
    .optional()
    .describe(
      'Adds is_anomaly, which is true for a row farther out than all but this share of the fitted rows',
    ),
});

type Row = z.output<typeof rowSchema>;

/** The largest distance that is no anomaly for a row, whose group the model must have. */
type Threshold = (row: Point) => number;

function thresholdOf(model: Loaded, contamination: number): Threshold {
  const rows = rowsOf(model);
  const groupOf = createGroupReader(rows);
  const thresholds = rows.map((row) => anomalyThreshold(row, contamination));
  return (row) => thresholds[groupOf(row) as number];
}

/** With a `threshold`, the label also tells whether the row's distance is above it. */
function label(model: Loaded, row: Row | number[], threshold?: Threshold) {
  const nearest = model.predict(row);
  const found = nearest ?? { cluster: null, distance: null };
  if (threshold === undefined) return found;
  return { ...found, is_anomaly: nearest && nearest.distance > threshold(row) };
}

async function labelAll(model: Loaded, rows: readonly Row[], threshold?: Threshold) {
  const labels: z.output<typeof labelSchema>[] = [];
  let sliceStart = performance.now();
  try {
    for (const row of rows) {
      labels.push(label(model, row, threshold));
      if (performance.now() - sliceStart < SLICE_MS) continue;
      await setImmediate();
      sliceStart = performance.now();
    }
  } catch (error) {
    if (!(error instanceof KMeansError)) throw error;
    throw new KMeansError(`row ${labels.length}: ${error.message}`);
  }
  return labels;
}

const untrained = { 503: 'No model has been trained yet.' };

const reloadRoute = (deployment: Deployment, method: Route['method']) =>
  route({
    method,
    path: '/reload',
    summary: 'Switch to the newest stored models',
    needsKey: true,
    response: summarySchema,
    failures: untrained,
    async handle() {
      await deployment.reload();
      return summarySchema.parse(deployment.require());
    },
  });

export const engineRoutes = (deployment: Deployment): Route[] => [
  route({
    method: 'POST',
    path: '/queries.json',
    summary: "Find a point's cluster in the engine's model",
    body: querySchema,
    response: z.object({ cluster: z.int() }),
    failures: untrained,
    handle: ({ body }) => ({ cluster: label(deployment.require(), body.dataPoint).cluster }),
  }),
  route({
    method: 'POST',
    path: '/models/{name}/predict',
    summary: 'Label one row or many, given by feature name, with any stored model',
    query: anomalySchema,
    body: z.union(
      [rowSchema, z.array(rowSchema)],
      mustBe('an object of features by name, or an array of such objects'),
    ),
    response: z.union([labelSchema, z.array(labelSchema)]),
    failures: { 404: 'There is no such model.' },
    handle({ params, query: { contamination }, body }) {
      const model = deployment.named(params.name);
      const threshold = contamination === undefined ? undefined : thresholdOf(model, contamination);
      return Array.isArray(body) ? labelAll(model, body, threshold) : label(model, body, threshold);
    },
  }),
  route({
    method: 'POST',
    path: '/train',
    summary: 'Train on the stored events, and switch to the new model',
    needsKey: true,
    response: summarySchema,
    failures: {
      400: 'The events cannot be trained on. The old model stays.',
      409: 'The server was started without an engine.',
      503: 'The server is stopping.',
    },
    handle: async () => summarySchema.parse(await deployment.train()),
  }),
  reloadRoute(deployment, 'GET'),
  reloadRoute(deployment, 'POST'),
];
