/** Raised when a model's row changes shape or meaning. Older rows stay readable. */
export const FORMAT_VERSION = 1;
