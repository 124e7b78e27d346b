import { afterAll, describe, expect, test } from 'vitest';
import { client, engineJson, points, serve, set, sharedDatabase } from './service.js';

const database = sharedDatabase();
afterAll(database.close);

async function withEvents(sent, settings?) {
  const service = await serve(await database.emptied(), settings);
  await service.events.post('/batch/events.json', sent);
  const anyone = client(service.engineUrl);
  const ask = (dataPoint) => anyone.post('/queries.json', { dataPoint });
  return { ...service, ask, train: () => service.engine.post('/train') };
}

const refusal = (status, cause) => ({ status, body: { message: expect.stringContaining(cause) } });

describe('training', () => {
  test("clusters attr0 and attr1 of the points that have a plan, as the template's does", async () => {
    const others = [
      set('no plan', { attr0: 500, attr1: 500 }),
      set('a user', { plan: 1, attr0: 500, attr1: 500 }, { entityType: 'user' }),
      set('p0', { attr2: 500 }),
    ];
    const { ask, train, db, events } = await withEvents([...points, ...others]);
    await events.post('/events.json?channel=other', set('p0', { plan: 1, attr0: 500, attr1: 500 }));
    expect(await ask([1, 1])).toMatchObject(refusal(503, 'POST /train'));

    expect((await train()).body).toMatchObject({ name: 'default', k: 2, n_rows: 5, cost: 6 });
    expect((await db.loadModel('default')).centers.flat()).toEqual([1, 1, 10, 20]);
    expect((await ask([2, 3])).body).toEqual({ cluster: 0 });
    expect((await ask([8, 18])).body).toEqual({ cluster: 1 });
  });

  test('takes any entity type, lists, categories, weights and awkward names', async () => {
    const odd = `it's "a.b" {}`;
    const user = (id, taste, size, plan, w) =>
      set(id, { taste, [odd]: size, plan, w }, { entityType: 'user' });
    const users = [
      user('a', [0, 0], 1, 'free', 3),
      user('b', [4, 0], 1, 'free', 1),
      user('c', [50, 50], 2, 'gold', 1),
      user('d', [50, 50], null, 'gold', 1),
    ];
    const engine = engineJson(
      { weight: 'w', categorical: 'plan', name: 'users' },
      { entityType: 'user', properties: ['taste', odd] },
    );
    const { train, db } = await withEvents(users, { engine });
    expect((await train()).body).toMatchObject({ features: ['taste', odd, 'plan'], n_skipped: 1 });
    expect((await db.loadModel('users')).centers).toEqual([
      [1, 0, 1, 1, 0],
      [50, 50, 2, 0, 1],
    ]);
  });

  test('fails on a property that is not a number, and the old model keeps serving', async () => {
    const { ask, train, events, db } = await withEvents(points);
    await train();
    for (const attr1 of ['n/a', '5', true, [1, 2], { a: 1 }]) {
      await events.post('/events.json', set('odd-one', { plan: 0, attr0: 1, attr1 }));
      const cause = `property "attr1" of point "odd-one" holds ${JSON.stringify(attr1)}, not a number`;
      expect(await train()).toMatchObject(refusal(400, cause));
    }
    expect((await ask([10, 20])).body).toEqual({ cluster: 1 });
    expect(await db.query('SELECT name FROM kmeans_models')).toHaveLength(1);
  });

  test('names the entity whose list has another length than the rest', async () => {
    const lists = [[1], [1, 2], [3, 4]].map((v, i) => set(`p${i}`, { v }));
    const { train } = await withEvents(lists, { engine: engineJson({ properties: 'v' }) });
    expect(await train()).toMatchObject(refusal(400, '"p0" holds [1], not a list of 2 numbers'));
  });

  test('says what it found no entity with', async () => {
    const empty = await withEvents([]);
    expect(await empty.train()).toMatchObject(refusal(400, '"point" with plan, attr0, attr1'));
    const misspelt = await withEvents(points, { engine: engineJson({ properties: ['atr0'] }) });
    expect(await misspelt.train()).toMatchObject(refusal(400, '"point" with atr0'));
  });

  test('drops no query or event, and its model takes over when it answers', async () => {
    const { ask, train, events } = await withEvents(points);
    await train();
    const far = Array.from({ length: 9 }, (_, i) =>
      set(`far${i}`, { plan: 0, attr0: 99, attr1: 99 }),
    );
    await events.post('/batch/events.json', far);

    let isDone = false;
    const trainings = Promise.all(Array.from({ length: 6 }, train)).finally(() => {
      isDone = true;
    });
    const clusters = [];
    while (!isDone) {
      clusters.push((await ask([99, 99])).body.cluster);
      expect((await events.post('/events.json', set('idle', {}))).status).toBe(201);
    }
    clusters.push((await ask([99, 99])).body.cluster);
    expect(clusters.map(String).join('')).toMatch(/^1+0+$/);
    expect((await trainings).map(({ body }) => body.n_rows)).toEqual(Array(6).fill(14));
  });
});

describe('a query', () => {
  test('that is not valid gets a 400 with the cause', async () => {
    const { ask, train, engine } = await withEvents(points);
    await train();
    expect(await ask([1, 2, 3])).toMatchObject(refusal(400, 'length of 3, but the model needs 2'));
    expect(await ask([1, '2'])).toMatchObject(refusal(400, 'dataPoint[1] must be a finite number'));
    expect(await ask([null, 2])).toMatchObject(refusal(400, 'dataPoint[0]'));
    expect(await ask([1e308, 2])).toMatchObject(refusal(400, 'attr0'));
    expect(await ask(undefined)).toMatchObject(refusal(400, 'dataPoint is missing'));
    expect(await engine.post('/queries.json', '{')).toMatchObject(refusal(400, 'not valid JSON'));
  });

  test('goes to the newest model after a reload, and after a restart', async () => {
    const { ask, engine, db } = await withEvents([]);
    const fit = (centers) => db.fit([{ x: 0 }, { x: 9 }], { centers, name: 'default' });
    await fit([[0], [9]]);
    expect((await engine.get('/reload')).body).toMatchObject({ name: 'default', k: 2 });
    await fit([[9], [0]]);
    expect((await ask([8])).body).toEqual({ cluster: 1 });
    await engine.post('/reload');
    expect((await ask([8])).body).toEqual({ cluster: 0 });

    const restarted = await serve(db);
    expect((await restarted.engine.post('/queries.json', { dataPoint: [1] })).body.cluster).toBe(1);
    expect((await restarted.events.get('/health')).body).toMatchObject({
      model: { name: 'default', k: 2 },
      training: false,
    });
  });
});

test('a prepared model and one of text label rows as SQL does', async () => {
  const db = await database.emptied();
  const table = `
    SELECT ['red apple pie', 'Fast car engine'][i % 2 + 1] || ' nº' || i % 5 AS body, ['a', 'b'][i % 2 + 1] AS plan,
      strftime(DATE '2020-01-13' + (i % 2 * 400 + i)::INTEGER, '%d/%m/%Y') AS joined, if(i = 3, NULL, exp(i % 7)) AS spend
    FROM range(40) r(i)`;
  await db.query(`CREATE OR REPLACE TABLE members AS ${table}`);
  await db.fit('members', { k: 2, prepare: 'auto', exclude: 'body', name: 'prepared' });
  await db.fit('members', { k: 2, text: 'body', name: 'topics' });
  const { engine } = await serve(db, { engine: null });
  for (const name of ['prepared', 'topics']) {
    const labelled = await db.query(`FROM kmeans_predict('members', '${name}')`);
    const { body } = await engine.post(`/models/${name}/predict`, await db.query(table));
    expect(body).toEqual(
      labelled.map((row) => ({
        cluster: row.cluster,
        distance: expect.closeTo(row.cluster_distance, 9),
      })),
    );
  }
  expect(await engine.post('/models/topics/predict', { body: 5 })).toMatchObject(
    refusal(400, '"body"'),
  );
});

test('any stored model labels one row or many, by feature name', async () => {
  const db = await database.emptied();
  const name = `data/${'long '.repeat(30)}"ü".csv`;
  const rows = [0, 2, 10].map((x) => ({ x, y: 0 }));
  await db.fit(rows, { k: 2, name });
  const { engine, model } = await serve(db, { engine: null });
  const predict = (body) => engine.post(`/models/${encodeURIComponent(name)}/predict`, body);

  expect((await predict({ note: 'extra', Y: 1, x: 8 })).body).toEqual({ cluster: 1, distance: 5 });
  expect((await predict([rows[0], { x: null, y: 0 }])).body).toEqual([
    { cluster: 0, distance: 1 },
    { cluster: null, distance: null },
  ]);
  expect(await predict([rows[0], { x: '1', y: 0 }])).toMatchObject(
    refusal(400, 'row 1: feature "x"'),
  );
  const judge = (share, body) =>
    engine.post(`/models/${encodeURIComponent(name)}/predict?contamination=${share}`, body);
  const judged = await judge(
    0.01,
    [2, 2.1, null].map((x) => ({ x, y: 0 })),
  );
  expect(judged.body.map((row) => row.is_anomaly)).toEqual([false, true, null]);
  expect(await judge(2, rows)).toMatchObject(
    refusal(400, 'contamination must be a number from 0 to 1'),
  );
  expect(await predict({ x: 1 })).toMatchObject(refusal(400, '"y"'));
  expect(await predict([1, 2])).toMatchObject(refusal(400, 'features by name'));
  expect(await engine.post('/models/other/predict', {})).toMatchObject(refusal(404, name));

  expect(model).toBe(name);
  expect(await engine.post('/train')).toMatchObject(refusal(409, '--engine'));
});
