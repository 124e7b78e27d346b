import { expect, test } from 'vitest';
import { expectClose } from '../../test/hosted.js';
import { scikitLearn, spread, withDataset } from './setting.js';

const toTheEnd = { tol: 0, max_iter: 1000 };
const LABELS = "SELECT cluster FROM kmeans_predict('t')";

test.each([
  ['iris', 3],
  ['housing', 8],
  ['birch1', 100],
])('from the same centres, %s gets the model of scikit-learn', async (name, k) => {
  const { points, fit, column } = await withDataset(name);
  const centers = spread(points, k);
  const expected = scikitLearn({ ask: 'lloyd', rows: points, centers });
  const model = await fit('t', { centers, ...toTheEnd });

  expect(await column(LABELS)).toEqual(expected.labels);
  expectClose([model.centers, model.cost], [expected.centers, expected.cost]);
  expect(model.iterations).toBe(expected.iterations);
});

test("scaling, PCA and k-means match scikit-learn's pipeline, but for its n", async () => {
  const { points, fit, column } = await withDataset('housing');
  const centers = spread(points, 6);
  const expected = scikitLearn({ ask: 'lloyd', rows: points, centers, pca: 4 });
  const model = await fit('t', { centers, scale: 'standard', pca: 4, ...toTheEnd });

  const factor = points.length / (points.length - 1);
  const rescaled = model.centers.map((center) => center.map((x) => x * Math.sqrt(factor)));
  expect(await column(LABELS)).toEqual(expected.labels);
  expectClose([rescaled, model.cost * factor], [expected.centers, expected.cost]);
});
