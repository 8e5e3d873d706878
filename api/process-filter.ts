import { z } from 'zod';
import type { ProcessSelection } from '../engine/store/process-lists.js';
import type { Status } from '../engine/store/processes.js';
import { keyOf, type TargetInput } from '../engine/targets.js';
import type { Entities } from '../orm/entities.js';
import { identify } from '../orm/records/session.js';
import { limit, plainObject, text } from './input.js';

export interface ProcessFilter {
  readonly flowchart?: string;
  /** The number of the flowchart's version. */
  readonly version?: number;
  readonly target?: TargetInput;
  readonly status?: Status;
  /** Those with an open incident, or with one of this code. */
  readonly incident?: true | string;
  readonly limit?: number;
}

/** @internal */
export const processFilter = z.strictObject({
  flowchart: text.optional(),
  version: z.int32().min(1).optional(),
  target: plainObject.optional(),
  status: z.enum(['active', 'paused', 'ended', 'failed', 'stopped']).optional(),
  incident: z.union([z.literal(true), text]).optional(),
  limit: limit.optional(),
});

/** @internal */
export const selectionOf = (
  entities: Entities,
  { target, ...filter }: z.output<typeof processFilter>,
): ProcessSelection => ({ ...filter, key: target && keyOf(entities, identify(entities, target)) });
