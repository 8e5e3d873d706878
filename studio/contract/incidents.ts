import { z } from 'zod';
import { forAdministrators, maybeText, name, pageOf, paging, refused } from './shapes.js';

export const incident = z.object({
  id: z.string(),
  processId: z.string(),
  flowchart: z.string(),
  elementId: maybeText,
  code: z.string(),
  message: z.string(),
  at: z.date(),
});

const cause = {
  flowchart: name.optional(),
  elementId: z
    .union([name, z.literal('')])
    .optional()
    .describe('Empty for those at no element.'),
  code: name.optional(),
};

export const incidents = {
  'GET /incidents': forAdministrators(
    'List the open incidents, newest first',
    { ...cause, ...paging },
    pageOf(incident),
  ),
  'GET /incidents/causes': forAdministrators(
    'Group the open incidents by flowchart, element and code, each with its latest message',
    paging,
    pageOf(
      incident.omit({ id: true, processId: true }).extend({ count: z.number(), since: z.date() }),
    ),
  ),
  'POST /incidents/retry': forAdministrators(
    'Retry all open incidents of one cause',
    { ...cause, flowchart: name, skip: z.boolean().optional() },
    z.object({
      retried: z.number(),
      refused,
    }),
  ),
};
