import { sum } from '../../engine/math/vectors.js';
import { summarize } from '../../model/baseline.js';
import type { Session } from '../connect/client.js';
import { double } from './expressions.js';

const EXACT = 2 ** 14;
/** The other distances are merged into this many buckets for each power of two. */
const BUCKETS = 2 ** 12;

type Group = { distance: number; copies: number };

/** Summarizes the `distance` of the points in `labelled`, each of which stands for its `copies`. */
export async function rankDistances(session: Session, labelled: string): Promise<string> {
  const points = `FROM (${labelled}) WHERE weight > 0`;
  let groups = await session.query<Group>(
    `SELECT distance, copies ${points} ORDER BY distance DESC LIMIT ${EXACT}`,
  );
  if (groups.length === EXACT) {
    const least = groups[EXACT - 1].distance;
    const rest = await session.query<Group>(`
      SELECT max(distance) AS distance, sum(copies) AS copies
      ${points} AND distance <= ${double(least)}
      GROUP BY floor(log2(distance) * ${BUCKETS})`);
    groups = groups.filter(({ distance }) => distance > least).concat(rest);
  }
  groups.sort((a, b) => b.distance - a.distance);
  let [at, passed] = [-1, 0];
  return summarize(sum(groups.map(({ copies }) => copies)), (rank) => {
    while (passed <= rank) passed += groups[++at].copies;
    return groups[at].distance;
  });
}
