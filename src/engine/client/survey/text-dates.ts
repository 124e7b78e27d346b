// Whether a column of text holds dates, times or durations, and how to read them.
import { type DateKind, daysOfDate, daysOfDuration } from '../../../model/dates.js';
import { leftOut, type Verdict } from './column-survey.js';

/** A column of dates may have so many different texts that are none, such as "unknown", in this share of its rows. */
const MAX_STRAYS = 20;
const STRAY_SHARE = 0.1;

/** As in 24-03-15, where the year may as well come first. */
const SHORT_PARTS = /^ *(\d\d)(-\d\d-\d\d)(?!\d)/;

const AMBIGUOUS: Verdict = {
  role: 'left out',
  reason: 'dates that can be read in more than one order: convert them with strptime',
  doubtful: true,
};

export function createDateSurvey() {
  const strays = new Set<string>();
  /** The readings that some date has ruled out. */
  const ruledOut = new Set<'dmy' | 'mdy' | 'ymd'>();
  const kinds = new Set<DateKind>();
  let [needsOrder, hasYearLast] = [false, false];

  function addDate(text: string): boolean {
    let days = daysOfDate(text);
    if (Number.isNaN(days)) {
      const [dayFirst, monthFirst] = [daysOfDate(text, 'dmy'), daysOfDate(text, 'mdy')];
      days = Number.isNaN(dayFirst) ? monthFirst : dayFirst;
      if (Number.isNaN(days)) return false;
      hasYearLast = true;
      needsOrder ||= dayFirst !== monthFirst;
      if (Number.isNaN(dayFirst)) ruledOut.add('dmy');
      if (Number.isNaN(monthFirst)) ruledOut.add('mdy');
      if (!ruledOut.has('ymd') && Number.isNaN(daysOfDate(text.replace(SHORT_PARTS, '20$1$2')))) {
        ruledOut.add('ymd');
      }
    }
    kinds.add(Number.isInteger(days) ? 'date' : 'timestamp');
    return true;
  }

  function addDuration(text: string): boolean {
    const days = daysOfDuration(text);
    if (Number.isNaN(days)) return false;
    kinds.add(days >= 0 && days <= 1 && !/[a-z]/i.test(text) ? 'time' : 'duration');
    return true;
  }

  return {
    /** Once false, it stays so whatever comes. */
    isPossible: () => strays.size <= MAX_STRAYS,
    /** Takes a value, which need not be given again, and tells whether it is a date. */
    add(text: string): boolean {
      if (addDate(text) || addDuration(text)) return true;
      strays.add(text);
      return false;
    },
    /** `strayShare` gives the share of the rows that hold some values. */
    verdict(strayShare: (texts: string[]) => number): Verdict | undefined {
      if (strays.size > MAX_STRAYS || strayShare([...strays]) > STRAY_SHARE) return undefined;
      const date = (['timestamp', 'date'] as const).find((kind) => kinds.has(kind));
      const duration = (['duration', 'time'] as const).find((kind) => kinds.has(kind));
      if (date && duration) return leftOut('a mix of dates and times');
      const kind = date ?? duration;
      if (!kind) return undefined;
      if (!hasYearLast) return { role: 'numeric', date: { kind, order: 'ymd' } };
      const orders = (['dmy', 'mdy'] as const).filter((order) => !ruledOut.has(order));
      const isClear = ruledOut.has('ymd') && (orders.length === 1 || !needsOrder);
      return isClear ? { role: 'numeric', date: { kind, order: orders[0] } } : AMBIGUOUS;
    },
  };
}
