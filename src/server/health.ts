import { z } from 'zod';
import type { KMeansDatabase } from '../index.js';
import { modelSchema } from '../model/model.js';
import { coalesce } from './concurrency.js';
import type { Deployment } from './engine/deployment.js';
import { HttpError, type Route, route } from './http/route.js';

const aliveSchema = z.object({ status: z.literal('alive') });

const healthSchema = aliveSchema.extend({
  model: modelSchema.pick({ name: true, k: true, fitted_at: true }).nullable(),
  training: z.boolean(),
});

/** The routes that both ports have. */
export function healthRoutes(db: KMeansDatabase, deployment: Deployment): Route[] {
  // Callers need no key, so they share one query and can keep only one connection busy.
  const ping = coalesce<void, unknown>(() => db.query('SELECT 1').rows());
  return [
    route({
      method: 'GET',
      path: '/',
      summary: 'Tell that the process is up',
      response: aliveSchema,
      handle: () => ({ status: 'alive' }),
    }),
    route({
      method: 'GET',
      path: '/health',
      summary: 'Tell that the database answers, and which model is in service',
      response: healthSchema,
      failures: { 503: 'The database does not answer.' },
      async handle() {
        await ping().catch(() => {
          throw new HttpError(503, 'the database does not answer: restart the server');
        });
        const { current = null, isTraining } = deployment;
        return healthSchema.parse({ status: 'alive', model: current, training: isTraining });
      },
    }),
  ];
}
