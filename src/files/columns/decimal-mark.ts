import { countCells, type Profile, type Shape, withShape } from './profile.js';
import type { DecimalMark } from './spelling.js';

/** A decimal mark, and how far it can be trusted. */
export interface MarkChoice {
  readonly mark: DecimalMark;
  readonly basis: 'option' | 'cells' | 'guess';
}

const unmarked: Shape[] = ['whole', 'code', 'real'];
const ambiguous: Shape[] = ['point or group', 'comma or group'];

/** The cells that are numbers under a mark. */
export const numbersUnder = (profile: Profile, mark: DecimalMark): Profile =>
  withShape(profile, ...unmarked, ...ambiguous, mark === '.' ? 'point' : 'comma');

/** The mark of most of a column's unambiguous cells, such as 1.5 or 1,5. */
function shownMark(profile: Profile): DecimalMark | undefined {
  const points = countCells(withShape(profile, 'point'));
  const commas = countCells(withShape(profile, 'comma'));
  const isText = countCells(withShape(profile, 'text')) > points + commas;
  if (points + commas === 0 || isText) return undefined;
  return points >= commas ? '.' : ',';
}

/** The mark that all columns agree on, or else `fallback`. The user's option always wins. */
export function fileMark(profiles: Iterable<Profile>, fallback: MarkChoice): MarkChoice {
  const [mark, ...others] = new Set([...profiles].flatMap((profile) => shownMark(profile) ?? []));
  const isAgreed = mark !== undefined && others.length === 0 && fallback.basis !== 'option';
  return isAgreed ? { mark, basis: 'cells' } : fallback;
}

/** A column's own cells outweigh the rest of the file. */
export const columnMark = (profile: Profile, file: MarkChoice): MarkChoice =>
  fileMark([profile], file);

/** A warning if a value like 1,200 was read on a guess. Reading 1.200 as 1.2 needs none. */
export function doubtAbout(profile: Profile, { mark, basis }: MarkChoice): string | undefined {
  const [doubtful] =
    mark === '.' ? withShape(profile, 'comma or group') : withShape(profile, ...ambiguous);
  if (!doubtful || basis !== 'guess') return undefined;
  const seen = doubtful.shape === 'point or group' ? '.' : ',';
  const [taken, other] = seen === mark ? ['decimals', 'thousands'] : ['thousands', 'decimals'];
  return (
    `holds "${doubtful.example}", where '${seen}' is taken to mark ${taken}: ` +
    `if it marks ${other}, set decimal to '${mark === '.' ? ',' : '.'}'`
  );
}
