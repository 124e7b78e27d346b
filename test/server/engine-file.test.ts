import { expect, test } from 'vitest';
import { parseEngine } from '../../src/server/engine/engine-file.js';
import { engineJson } from './service.js';

test("the clustering template's engine.json means the template's training", () => {
  expect(parseEngine(engineJson())).toEqual({
    entityType: 'point',
    required: ['plan', 'attr0', 'attr1'],
    fit: { name: 'default', k: 2, max_iter: 500, features: ['attr0', 'attr1'] },
  });
});

test('fit options go in either spelling, and without a number of centres k is chosen', () => {
  const params = { initSteps: 2, max_iter: 3, initMode: 'random', divergence: 'itakuraSaito' };
  const datasource = { params: { appName: 'shop', channelName: 'beta', properties: 'spend' } };
  expect(parseEngine({ id: 'shop', datasource, algorithms: [{ params }] })).toEqual({
    channel: 'beta',
    entityType: 'point',
    required: [],
    fit: {
      name: 'shop',
      k: 'auto',
      features: ['spend'],
      init: 'random',
      init_steps: 2,
      max_iter: 3,
      divergence: 'itakura_saito',
    },
  });
});

test.each([
  [[], 'the engine must be a JSON object'],
  [{ id: 'default' }, 'algorithms is missing'],
  [engineJson({ numberOfCentres: 3 }), 'there is no param "numberOfCentres"'],
  [engineJson({ save: false }), 'there is no param "save"'],
  [engineJson({ k: 3 }), '"numberOfCenters" and "k" set the same thing'],
  [engineJson({ numberOfCenters: 0 }), 'numberOfCenters must be a whole number'],
  [engineJson({}, { entityType: 7 }), 'entityType must be a name'],
])('a faulty engine is refused with the cause: %#', (content, cause) => {
  expect(() => parseEngine(content)).toThrow(cause);
});
