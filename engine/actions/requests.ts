import { createHash } from 'node:crypto';
import type { Connection } from '../../db/database.js';
import { restore, store, type StoredValue } from '../../flowcharts/formula/stored.js';
import type { Value } from '../../flowcharts/formula/value.js';
import type { ActionRequest, JobRequest } from '../interpreter/ports.js';
import { isLarge } from '../interpreter/stored-size.js';
import type { Origin } from '../store/items.js';
import { findJobValue } from '../store/job-values.js';
import type { StoredRequest } from '../store/jobs.js';

// A job keeps the variables that it could see. Each instance of a multi-instance task sees the whole
// collection, so a large value is stored once per process, and its jobs name it by a hash.

/** The large values of one process's new jobs. */
export type LargeValues = Map<Value, { readonly hash: string; readonly value: StoredValue }>;

function share(shared: LargeValues, value: Value): string {
  let known = shared.get(value);
  if (!known) {
    const stored = store(value);
    known = {
      value: stored,
      hash: createHash('sha256').update(JSON.stringify(stored)).digest('base64'),
    };
    shared.set(value, known);
  }
  return known.hash;
}

export const storeRequest = (
  { action, element, target, variables, headers, parameters }: JobRequest,
  origin: Origin,
  shared: LargeValues,
): StoredRequest => ({
  action,
  element,
  target,
  variables: Array.from(variables, ([name, value]) =>
    isLarge(value) ? [name, null, share(shared, value)] : [name, store(value)],
  ),
  headers: [...headers],
  parameters: Array.from(parameters, ([name, parts]) => [
    name,
    parts.map((part) => (typeof part === 'string' ? part : [store(part.value)])),
  ]),
  origin,
});

const MAX_CACHED = 8;
const cache = new Map<string, Value>();

async function sharedValue(connection: Connection, process: string, hash: string): Promise<Value> {
  const key = `${process} ${hash}`;
  let value = cache.get(key);
  if (value === undefined) {
    const row = await findJobValue(connection, process, hash);
    if (!row) throw new Error('The task was cancelled before it ran.');
    value = restore(row.value);
  }
  cache.delete(key);
  cache.set(key, value);
  const [oldest] = cache.keys();
  if (oldest !== undefined && cache.size > MAX_CACHED) cache.delete(oldest);
  return value;
}

export async function restoreRequest(
  connection: Connection,
  process: string,
  { action, element, target, headers, parameters, ...stored }: StoredRequest,
): Promise<ActionRequest> {
  const variables = new Map<string, Value>();
  for (const [name, value, hash] of stored.variables) {
    variables.set(
      name,
      hash === undefined ? restore(value) : await sharedValue(connection, process, hash),
    );
  }
  return {
    action,
    element,
    target,
    variables,
    headers: new Map(headers),
    parameters: new Map(
      parameters.map(([name, parts]) => [
        name,
        parts.map((part) => (typeof part === 'string' ? part : { value: restore(part[0]) })),
      ]),
    ),
  };
}
