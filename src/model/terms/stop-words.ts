// Words that hold a sentence together and say nothing of its subject. Nouns and verbs with a meaning
// of their own stay, however common, since one table's filler is another's topic.

const ARTICLES_AND_QUANTITIES = `a all an another any both each either enough every few least less many
  more most much neither no none other others own same several some such that the these this those`;

const PRONOUNS = `anybody anyone anything everybody everyone everything he her hers herself him himself
  his i it its itself me mine my myself nobody nothing one our ours ourselves she somebody someone
  something their theirs them themselves they us we you your yours yourself yourselves`;

const QUESTIONS = `how what whatever when whenever where wherever whether which whichever who whoever
  whom whose why`;

const PREPOSITIONS = `about above across after against along among around as at before behind below
  beside besides between beyond by despite down during except for from in inside into near of off on
  onto out outside over per since through throughout till to toward towards under until up upon via
  with within without`;

const CONJUNCTIONS = `although and because but however if nor once or otherwise so than then therefore
  though thus unless whereas while yet`;

const AUXILIARIES = `am are be became become becomes been being can cannot could did do does doing done
  get gets getting got had has have having is may might must ought shall should was were will would`;

const ADVERBS = `again almost already also always anyway anywhere else even ever everywhere here indeed
  instead just maybe never not now often only perhaps please quite rather really sometimes somewhere
  still there too very`;

/** An apostrophe ends a word, so these are what is left of "it's", "we'll" and "doesn't". */
const CONTRACTIONS = `aren couldn d didn doesn don hadn hasn haven isn ll m mustn re s shouldn t ve wasn
  weren wouldn`;

export const ENGLISH_STOP_WORDS: readonly string[] = [
  ARTICLES_AND_QUANTITIES,
  PRONOUNS,
  QUESTIONS,
  PREPOSITIONS,
  CONJUNCTIONS,
  AUXILIARIES,
  ADVERBS,
  CONTRACTIONS,
].flatMap((words) => words.split(/\s+/));
