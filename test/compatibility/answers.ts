// A model of each kind that a release can store, and what that release answers with it.

const numbers = "features := ['spend', 'visits']";

const MODELS = {
  logged: `${numbers}, log_features := 'spend', scale := 'robust'`,
  weighted: `${numbers}, weight := 'id', feature_weights := MAP {'visits': 9}, scale := 'standard'`,
  filled: "features := ['spend', 'rating'], categorical := 'plan', missing := 'mean'",
  projected: "features := ['spend', 'visits', 'lat'], scale := 'minmax', pca := 2",
  grouped: `${numbers}, group_by := 'plan', scale := 'standard'`,
  priced: `${numbers}, balance := 'size'`,
  trimmed: `${numbers}, trim := 0.1`,
  placed: "latitude := 'lat', longitude := 'lon'",
  counted: `${numbers}, divergence := 'generalized_i'`,
  angled: `${numbers}, divergence := 'cosine', order_by := 'visits'`,
};

const queriesOf = (name) => {
  const model = `model := '${name}', model_table := 'kinds'`;
  return [
    `SELECT cluster, size, center FROM kmeans_centers(${model}) ORDER BY group_key, cluster`,
    `SELECT cluster, cluster_distance FROM kmeans_predict('sites', ${model})`,
    `SELECT cluster, probability FROM kmeans_memberships('sites', ${model}, top := 1)`,
    `SELECT is_anomaly FROM kmeans_anomalies('sites', ${model}, contamination := 0.2, baseline := 'fit')`,
  ];
};

const asJson = (_, value) => (typeof value === 'bigint' ? Number(value) : value);

export async function answerTo(connection, query) {
  const result = await connection.runAndReadAll(query);
  return JSON.parse(JSON.stringify(result.getRowsJS(), asJson));
}

/** Stores the models in the table `kinds`, and returns a line of JSON for each query and its rows. */
export async function recordAnswers(connection) {
  await connection.run(`
    CREATE TABLE sites AS
    SELECT i AS id, ['basic', 'pro'][i % 2 + 1] AS plan, 10 ** (1 + i % 3) + i * i AS spend,
      1 + i % 3 * 4 + i % 5 AS visits, nullif(i % 7, 0) AS rating,
      20 * (i % 3) + sin(i) AS lat, 50 * (i % 3) + cos(i) AS lon
    FROM range(1, 25) r(i);
    CREATE TABLE kinds AS FROM kmeans_models LIMIT 0`);
  const lines = [];
  for (const [name, options] of Object.entries(MODELS)) {
    await connection.run(`
      INSERT INTO kinds
      FROM kmeans_fit('sites', k := 3, name := '${name}', save := false, ${options})`);
    for (const query of queriesOf(name)) {
      lines.push(`${JSON.stringify({ query, rows: await answerTo(connection, query) })}\n`);
    }
  }
  return lines.join('');
}
