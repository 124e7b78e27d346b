// The order of the source's folders, which `npm run lint` holds the imports to.

/** A folder imports only from the rows below its own. docs/architecture.md gives each one's job. */
const layers = {
  src: [
    ['cli'],
    ['server'],
    ['index.ts'],
    ['report'],
    ['api'],
    ['files'],
    ['spark'],
    ['arrow'],
    ['udf'],
    ['planner'],
    ['sql'],
    ['engine'],
    ['model'],
    ['divergences'],
  ],
  'src/engine': [
    ['client'],
    ['workers'],
    ['describe', 'stability'],
    ['fit', 'predict'],
    ['choose-k'],
    ['sparse'],
    ['clustering', 'transform'],
    ['rules'],
    ['passes'],
    ['kernel'],
    ['math'],
  ],
  'src/sql': [['hosted', 'install'], ['functions'], ['steps'], ['builder']],
};

const anyOf = (parent, folders) => `^${parent}/(${folders.join('|')})(/|$)`;

function rulesFor([parent, rows]) {
  const downward = rows.flatMap((row, depth) =>
    row.map((folder) => ({
      name: 'imports-point-down',
      from: { path: anyOf(parent, [folder]) },
      to: {
        path: `^${parent}/`,
        pathNot: anyOf(parent, [folder, ...rows.slice(depth + 1).flat()]),
      },
    })),
  );
  const listed = {
    name: 'every-folder-has-a-layer',
    from: { path: `^${parent}/`, pathNot: anyOf(parent, rows.flat()) },
    to: {},
  };
  return [...downward, listed];
}

const rules = [
  ...Object.entries(layers).flatMap(rulesFor),
  { name: 'no-cycles', from: {}, to: { circular: true } },
  {
    name: 'the-engine-knows-no-duckdb',
    from: { path: anyOf('src', ['engine', 'model', 'divergences']) },
    to: { path: 'duckdb[^/]*/' },
  },
];

export default {
  forbidden: rules.map((rule) => ({ ...rule, severity: 'error' })),
  options: { tsPreCompilationDeps: true, doNotFollow: { path: 'node_modules' } },
};
