import { z } from 'zod';
import { incident } from './incidents.js';
import {
  elementTally,
  event,
  forAdministrators,
  forUsers,
  maybeText,
  name,
  names,
  nothing,
  pageOf,
  paging,
  refused,
  target,
  targetFilter,
  values,
  versionNumber,
} from './shapes.js';

export const status = z.enum(['active', 'paused', 'ended', 'failed', 'stopped']);
const summary = z.object({
  id: z.string(),
  flowchart: z.string(),
  version: z.number(),
  target: target.nullable(),
  status,
  startedAt: z.date(),
  endedAt: z.date().nullable(),
});
export const process = summary.extend({
  reason: maybeText,
  variables: values,
  incidents: z.array(incident),
});

export const historyEntry = z.object({
  elementId: z.string(),
  status: z.enum([
    'started',
    'waiting',
    'completed',
    'cancelled',
    'failed',
    'stopped',
    'skipped',
    'repaired',
  ]),
  flowchart: z.string().optional(),
  detail: z.string().optional(),
  by: z.string().optional(),
});

const place = z.object({
  elementId: z.string(),
  flowchart: z.string(),
  target: target.nullable(),
  cause: event,
});
export const wait = place.extend({
  kind: z.enum([
    'signal',
    'message',
    'timer',
    'conditional',
    'task',
    'action',
    'start',
    'activation',
  ]),
  names,
  correlationKey: z.string().optional(),
  condition: z.string().optional(),
  due: z.date().optional(),
  task: z
    .object({
      id: z.string(),
      name: z.string(),
      status: z.string(),
      assignee: maybeText,
      teams: names,
    })
    .optional(),
  action: z
    .object({
      name: z.string(),
      attempts: z.number(),
      nextAttempt: z.date().nullable(),
      limit: z.enum(['concurrency', 'rate', 'actionRate']).optional(),
    })
    .optional(),
  heard: event.optional(),
});
const join = place.extend({
  kind: z.string(),
  arrived: names,
  missing: z.array(z.object({ flowId: z.string(), from: z.string() })),
});

const repair = z.discriminatedUnion('action', [
  z.strictObject({ action: z.enum(['pause', 'resume']) }),
  z.strictObject({ action: z.enum(['retry', 'skip']) }),
  z.strictObject({ action: z.literal('stop'), reason: name.optional() }),
  z.strictObject({ action: z.literal('reactivate'), at: name.optional() }),
  z.strictObject({ action: z.literal('cancel'), element: name, startAt: name.optional() }),
  z.strictObject({ action: z.literal('startAt'), element: name }),
  z.strictObject({
    action: z.literal('setVariables'),
    variables: values,
    element: name.optional(),
  }),
  z.strictObject({
    action: z.literal('setTimer'),
    element: name,
    due: z.iso
      .datetime({ offset: true })
      .transform((text) => new Date(text))
      .optional(),
  }),
  z.strictObject({
    action: z.literal('migrate'),
    version: z.int32().min(1).optional(),
    mapping: z.record(name, name).optional(),
  }),
]);

const filter = {
  flowchart: name.optional(),
  version: versionNumber.optional(),
  status: status.optional(),
};

export const processes = {
  'GET /processes': forUsers(
    'List processes, newest first',
    { ...filter, ...targetFilter, incident: z.literal('true').optional(), ...paging },
    pageOf(summary.extend({ hasIncident: z.boolean() })),
  ),
  'POST /processes': forUsers(
    'Start a process',
    {
      flowchart: name,
      target: target.optional(),
      variables: values.optional(),
      startEvent: name.optional(),
    },
    z.object({ id: z.string() }),
  ),
  'POST /processes/repair': forAdministrators(
    'Repair processes, given by their ids or by a filter',
    {
      which: z.union([
        z.array(name).max(10_000),
        z.strictObject({
          ...filter,
          target: target.optional(),
          incident: z.union([z.literal(true), name]).optional(),
        }),
      ]),
      repair,
      dryRun: z.boolean().optional(),
    },
    z.object({
      repaired: names,
      refused,
    }),
  ),
  'GET /processes/:id': forUsers('Get a process', { id: name }, process),
  'GET /processes/:id/history': forUsers(
    "List a process's steps, newest first",
    { id: name, ...paging },
    pageOf(
      z.object({
        at: z.date(),
        cause: event.nullable().describe('The signals that caused it, while the log has them.'),
        entries: z.array(historyEntry),
      }),
    ),
  ),
  'GET /processes/:id/explanation': forAdministrators(
    'Say where a process has been, and what it is waiting for',
    { id: name },
    z.object({
      startedBy: event,
      backlogSince: z.date().nullable(),
      waits: z.array(wait),
      joins: z.array(join),
      elements: z.array(elementTally),
    }),
  ),
  'POST /processes/:id/stop': forUsers(
    'Stop a process',
    { id: name, reason: name.optional() },
    nothing,
  ),
  'POST /processes/:id/activate': forUsers(
    'Start an activity of an ad-hoc sub-process',
    { id: name, element: name },
    nothing,
  ),
};
