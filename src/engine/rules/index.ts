import { border } from './border.js';
import { nearestCenter, type Rule, type RuleRequest } from './rule.js';
import { sizeLimits } from './size-limits.js';
import { binDistances, keptSums, trimming } from './trimming.js';

/** Each wraps those before it. */
const kinds = [sizeLimits, trimming];

/** What the rules do with the rows, beyond the four passes. */
export const ruleVisitors = [border, binDistances, keptSums];

/** The rule that the options ask for. One that cannot be met is refused. */
export const ruleFor = (request: RuleRequest): Rule =>
  kinds.reduce((inner, kind) => {
    const outer = kind(inner, request);
    return outer ? { ...outer, request } : inner;
  }, nearestCenter);
