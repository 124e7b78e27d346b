/** An expected failure: bad data, or a run that could not finish. Its message is the whole story. */
export class KMeansError extends Error {
  override readonly name: string = 'KMeansError';
}

/** An option or argument that is wrong whatever the data holds. */
export class OptionError extends KMeansError {
  override readonly name = 'OptionError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
