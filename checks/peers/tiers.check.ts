import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { install } from '../../src/index.js';
import { clientOf, expectClose } from '../../test/hosted.js';
import { spread, withDataset } from './setting.js';

const positive = ['kl', 'generalized_i', 'itakura_saito', 'logistic'];
const cases = ['housing', 'digits', 'birch1'].flatMap((name) =>
  ['squared_euclidean', 'cosine', ...positive].map((divergence) => ({ name, divergence })),
);

test.each(cases)(
  '$name under $divergence: both tiers give one model',
  async ({ name, divergence }) => {
    const { create, points, fit } = await withDataset(name);
    const portable = clientOf(await (await DuckDBInstance.create()).connect());
    await install(portable.connection);
    await portable.run(create);

    // Longitudes are negative, and only shares suit the logistic loss.
    const rescales =
      divergence === 'logistic' || (name === 'housing' && positive.includes(divergence));
    const options = {
      centers: spread(points, 10),
      divergence,
      max_iter: 8,
      scale: rescales ? 'minmax' : 'none',
    };
    const [ours, theirs] = [await fit('t', options), await portable.fit('t', options)];

    expect([theirs.sizes, theirs.iterations, theirs.warnings]).toEqual([
      ours.sizes,
      ours.iterations,
      ours.warnings,
    ]);
    const numbers = ({ centers, costs, history }) => [
      centers,
      costs,
      history.map(({ cost }) => cost),
    ];
    expectClose(numbers(theirs), numbers(ours));
  },
);
