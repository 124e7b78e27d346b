/** The errors about terms that both tiers share. ../messages.ts says how they are filled in. */
export const termErrors = {
  notItems:
    'column "{}" holds {}, but the model needs a list of text, or a map from terms to numbers',
  notACount: 'column "{}" holds {}, but tfidf needs counts of 1 or more: fit with tfidf := false',
  noKeptTerm: `a row has none of the model's terms in column "{}": pass missing := 'skip'`,
} as const;
