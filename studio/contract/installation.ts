import { z } from 'zod';
import { forAdministrators, forUsers, maybeText, names } from './shapes.js';

const backlog = z.object({
  size: z.number(),
  age: z.number().describe('Seconds.'),
  isEstimate: z.boolean(),
});

export const installation = {
  'GET /me': forUsers(
    'Say who the caller is',
    {},
    z.object({ user: maybeText, admin: z.boolean(), editRecords: z.boolean() }),
  ),
  'GET /overview': forAdministrators(
    'Show lag, workers and throughput',
    {},
    z.object({
      outbox: backlog,
      inbox: backlog,
      jobs: backlog,
      incidents: backlog,
      timerLag: z.number(),
      workers: z.array(z.object({ host: z.string(), pid: z.number(), abilities: names })),
      groups: z.array(z.object({ name: z.string(), lag: z.number(), unserved: z.number() })),
      throughput: z.array(z.object({ minute: z.date(), steps: z.number() })),
    }),
  ),
  'GET /doctor': forAdministrators(
    'Examine the installation',
    {},
    z.object({
      ok: z.boolean(),
      findings: z.array(
        z.object({
          check: z.string(),
          severity: z.enum(['ok', 'warning', 'error']),
          message: z.string(),
          fix: maybeText,
        }),
      ),
    }),
  ),
  'GET /capture': forAdministrators(
    'Say which entities are captured, with which values, and why',
    {},
    z.object({
      entities: z.array(
        z.object({
          name: z.string().describe('`Lead`, or for a many-to-many link `Lead.tags`.'),
          captured: z.boolean(),
          values: names.describe('The attributes whose values each change stores, besides keys.'),
          lastValues: names.describe('Those that a deletion stores as well.'),
          whole: z.boolean().describe('Whether `values` are all that are not hidden.'),
          reasons: names.describe('Who needs it.'),
        }),
      ),
    }),
  ),
  'GET /vocabulary': forAdministrators(
    'List the actions and functions that flowcharts can use',
    {},
    z.object({
      actions: z.array(
        z.object({ name: z.string(), required: names, optional: names, groups: names }),
      ),
      functions: names,
    }),
  ),
};
