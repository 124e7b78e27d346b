/** The formats that are read and written, and the extensions of each. */
export const extensions = {
  text: ['csv', 'tsv', 'tab', 'psv', 'txt', 'dat', 'data'],
  parquet: ['parquet', 'parq', 'pq'],
  json: ['json', 'jsonl', 'ndjson'],
  arrow: ['arrow', 'arrows', 'feather', 'ipc'],
  excel: ['xlsx', 'xlsm'],
} as const;
