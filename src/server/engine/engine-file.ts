// Reads PredictionIO's engine.json.
import { readFile } from 'node:fs/promises';
import { z } from 'zod';
import { spelling } from '../../divergences/registry.js';
import { fileError } from '../../files/system-errors.js';
import { messageOf, OptionError } from '../../model/errors.js';
import { type FitOptions, fitOptionSpecs } from '../../model/options.js';
import { parseFitOptions } from '../../model/parse-options.js';
import { check, mustBe } from '../check.js';
import { channelSchema } from '../events/event.js';
import { readJson } from '../json.js';

/** What to train on, and how. */
export interface Engine {
  readonly channel?: string;
  readonly entityType: string;
  /** An entity that lacks one of these properties is left out. */
  readonly required: readonly string[];
  /** The options of `kmeans_fit`, in which a column is a property. */
  readonly fit: Partial<FitOptions> & { readonly name: string; readonly features: string[] };
}

/** The id that PredictionIO's templates give their engine. */
export const DEFAULT_ENGINE_ID = 'default';

/** The settings that PredictionIO's clustering template has in its code, and not in engine.json. */
const template = {
  entityType: 'point',
  features: ['attr0', 'attr1'],
  required: ['plan', 'attr0', 'attr1'],
};

const name = z.string(mustBe('a name')).min(1, 'must not be empty');
const section = z.object(
  { params: z.record(z.string(), z.unknown(), mustBe('an object')).optional() },
  mustBe('an object'),
);

const fileSchema = z.object(
  {
    id: name.default(DEFAULT_ENGINE_ID),
    datasource: section.optional(),
    algorithms: z.array(section, mustBe('a list of {name, params}')).min(1, 'must not be empty'),
  },
  mustBe('a JSON object'),
);

const sourceSchema = z.looseObject({
  channel: channelSchema,
  entityType: name.default(template.entityType),
  required: z.array(name, mustBe('a list of property names')).optional(),
});

/** Our name for each param of the template and its forks. */
const aliases = {
  numberOfCenters: 'k',
  numCenters: 'k',
  numberOfIterations: 'max_iter',
  numIterations: 'max_iter',
  numberOfRuns: 'runs',
  initMode: 'init',
  channelName: 'channel',
  properties: 'features',
};

/** These choose an app in PredictionIO, but a database here holds only one. */
const ignored = ['appId', 'appName'];
/** A trained model is always saved, so `save` is not a param. */
const fitParams = fitOptionSpecs.map((spec) => spec.name).filter((option) => option !== 'save');
const ownParams = [...Object.keys(sourceSchema.shape), ...fitParams];

const meanings = new Map([
  ...Object.entries(aliases).map(([alias, param]) => [spelling(alias), param] as const),
  ...ownParams.map((param) => [spelling(param), param] as const),
]);

/** Maps our name for each param to the name that the file gives it. */
function spellings(names: readonly string[]): Map<string, string> {
  const spelt = new Map<string, string>();
  for (const given of names.filter((param) => !ignored.includes(param))) {
    const param = meanings.get(spelling(given));
    if (!param) {
      const known = [...Object.keys(aliases), ...ownParams].join(', ');
      throw new OptionError(`there is no param "${given}". The params are: ${known}`);
    }
    if (spelt.has(param)) {
      throw new OptionError(`"${spelt.get(param)}" and "${given}" set the same thing: keep one`);
    }
    spelt.set(param, given);
  }
  return spelt;
}

function engineOf(id: string, params: object): Engine {
  const { channel, entityType, required, ...given } = check(sourceSchema, params, 'params');
  const options = parseFitOptions(given);
  if (options.group_by) {
    throw new OptionError(
      'an engine cannot take group_by, since a query names no group: fit in SQL, and use /models',
    );
  }
  const { latitude, longitude } = options;
  const place = latitude && longitude ? [latitude, longitude] : undefined;
  const chosen = Object.entries(options).filter(([option]) => option in given);
  return {
    channel,
    entityType,
    required: required ?? (options.features || place ? [] : template.required),
    fit: {
      k: options.centers || options.start_from ? undefined : 'auto',
      name: id,
      features: place ?? template.features,
      ...Object.fromEntries(chosen),
    },
  };
}

export function parseEngine(content: unknown): Engine {
  const { id, datasource, algorithms } = check(fileSchema, content, 'the engine');
  const given = [datasource, algorithms[0]]
    .flatMap((part) => Object.entries(part?.params ?? {}))
    .filter(([, value]) => value !== null);
  const values = new Map(given);
  const spelt = spellings(given.map(([param]) => param));
  try {
    return engineOf(id, Object.fromEntries([...spelt].map(([own, as]) => [own, values.get(as)])));
  } catch (error) {
    throw new OptionError(
      messageOf(error).replace(/^\w+(?= must)/, (own) => spelt.get(own) ?? own),
    );
  }
}

export async function readEngine(path: string): Promise<Engine> {
  const bytes = await readFile(path).catch((error) => {
    throw fileError('read', path, error);
  });
  try {
    return parseEngine(readJson(bytes, 'it'));
  } catch (cause) {
    throw new OptionError(`${path}: ${messageOf(cause)}`, { cause });
  }
}
