import { propertyOf } from '../properties.js';
import type { Run } from '../run.js';
import { asText, isContext, type Context, type FeelList, type FeelValue } from '../values.js';
import {
  anything,
  context,
  list,
  rest,
  signature,
  text,
  type FunctionGroup,
  type Signature,
} from './signature.js';

function withPath(keys: FeelList, run: Run, use: (path: string[]) => FeelValue): FeelValue {
  run.spend(keys.length);
  const path = keys.map((key) => asText(key, run));
  if (path.length > 0 && path.every((key) => key !== undefined)) return use(path);
  return run.nullBecause('A path is one key or more, each of them text.');
}

function valueAt(from: Context, path: readonly string[], run: Run): FeelValue {
  return path.reduce<FeelValue>((value, key) => {
    run.read(key);
    return isContext(value) ? propertyOf(value, key, run) : run.nullBecause('The path ends early.');
  }, from);
}

/** Makes the contexts on the way that are missing. */
function put(into: FeelValue, path: readonly string[], value: FeelValue, run: Run): FeelValue {
  const [key, ...deeper] = path;
  if (key === undefined) return value;
  if (!isContext(into)) return run.nullBecause('The path leads through what is no context.');
  run.payForEntries(2 + into.size + path.length);
  run.read(key);
  const inner = put(into.get(key) ?? new Map(), deeper, value, run);
  return inner === null && deeper.length > 0 ? null : new Map(into).set(key, inner);
}

function merge([contexts]: [FeelList], run: Run): FeelValue {
  run.payForEntries(2 + contexts.length);
  const merged = new Map<string, FeelValue>();
  for (const one of contexts) {
    if (!isContext(one)) return run.nullBecause('Only contexts can be merged.');
    run.payForEntries(one.size);
    for (const [key, value] of one) merged.set(key, value);
  }
  return merged;
}

function fromEntries([entries]: [FeelList], run: Run): FeelValue {
  run.payForEntries(2 + entries.length);
  const made = new Map<string, FeelValue>();
  for (const entry of entries) {
    const key = isContext(entry) ? asText(entry.get('key') ?? null, run) : undefined;
    const value = isContext(entry) ? entry.get('value') : undefined;
    if (key === undefined || value === undefined) {
      return run.nullBecause('An entry needs a key, which is text, and a value.');
    }
    run.read(key);
    if (made.has(key)) return run.nullBecause('A key is there twice.');
    made.set(key, value);
  }
  return made;
}

function entriesOf([from]: [Context], run: Run): FeelValue {
  run.payForEntries(4 * from.size);
  return Array.from(from, ([key, value]) =>
    new Map<string, FeelValue>().set('key', key).set('value', value),
  );
}

/** The standard calls the parameter `m`, and Camunda `context`. */
const CONTEXT_NAMES = ['m', 'context'];

const putting: Signature[] = [
  signature([context('context'), text('key'), anything('value')], ([into, key, value], run) =>
    put(into, [key], value, run),
  ),
  signature([context('context'), list('keys'), anything('value')], ([into, keys, value], run) =>
    withPath(keys, run, (path) => put(into, path, value, run)),
  ),
];
const merging = [signature([list('contexts')], merge), signature([rest('contexts')], merge)];

export const contexts: FunctionGroup = {
  'get value': CONTEXT_NAMES.flatMap((name) => [
    signature([context(name), text('key')], ([from, key], run) => valueAt(from, [key], run)),
    signature([context(name), list('keys')], ([from, keys], run) =>
      withPath(keys, run, (path) => valueAt(from, path, run)),
    ),
  ]),
  'get entries': CONTEXT_NAMES.map((name) => signature([context(name)], entriesOf)),
  context: signature([list('entries')], fromEntries),
  'context put': putting,
  'context merge': merging,
  // Camunda's earlier names.
  put: putting,
  'put all': merging,
};
