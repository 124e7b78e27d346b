// Follows clusters that drift. A model with a short half-life keeps up with them; one that never
// forgets falls behind.
//
//   npx tsx examples/stream.ts
import { open } from 'duckdb-kmeans';

const BATCHES = 12;

/** Three clusters on a circle that turns a little with each batch. */
function batch(time: number) {
  return Array.from({ length: 300 }, (_, i) => {
    const angle = (2 * Math.PI * i) / 3 + 0.06 * time;
    return {
      x: 10 * Math.cos(angle) + Math.random() - 0.5,
      y: 10 * Math.sin(angle) + Math.random() - 0.5,
    };
  });
}

const db = await open();
const first = batch(0);
await db.fit(first, { k: 3, name: 'forgets' });
await db.fit(first, { k: 3, name: 'remembers' });

const costs = [];
for (let time = 1; time <= BATCHES; time++) {
  const points = batch(time);
  const forgets = await db.update(points, { model: 'forgets', half_life: 1 });
  const remembers = await db.update(points, { model: 'remembers', decay: 1 });

  const meanCost = (model: typeof forgets) => {
    const total = points.reduce((sum, point) => sum + (model.predict(point)?.distance ?? 0), 0);
    return Number((total / points.length).toFixed(2));
  };
  costs.push({ time, forgets: meanCost(forgets), remembers: meanCost(remembers) });
}

console.log('Mean squared distance from a point of the batch to its centre:');
console.table(costs);
await db.close();
