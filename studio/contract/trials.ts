import { z } from 'zod';
import { notification, task } from './inbox.js';
import { historyEntry, process, wait } from './processes.js';
import { change, elementTally, forAdministrators, name, names, target, values } from './shapes.js';

const input = z.discriminatedUnion('kind', [
  z
    .strictObject({
      kind: z.literal('wait'),
      element: name,
      payload: z.unknown().optional(),
      resolution: name.optional(),
    })
    .describe(
      'Gives a wait its signal, message or resolution, fires its timer, or activates an ad-hoc activity.',
    ),
  z.strictObject({ kind: z.literal('signal'), name, payload: z.unknown().optional() }),
  z.strictObject({ kind: z.literal('update'), values }).describe('Changes the target.'),
]);

export const trials = {
  'POST /trials': forAdministrators(
    'Run a draft on a record, in a transaction that is rolled back',
    {
      xml: z.string(),
      flowchart: name.optional().describe("The default is the file's first."),
      target: target.optional(),
      variables: values.optional(),
      startEvent: name.optional(),
      payload: z.unknown().optional().describe("That of the start event's signal or message."),
      inputs: z
        .array(input)
        .max(100)
        .default([])
        .describe('What happens after the start, in order.'),
      outcomes: z
        .record(name, z.strictObject({ result: z.unknown().optional(), error: name.optional() }))
        .default({})
        .describe(
          "By element, an external action's result or the code of its error. The default is no result.",
        ),
    },
    z.object({
      process,
      history: z.array(historyEntry),
      elements: z.array(elementTally),
      waits: z.array(wait),
      tasks: z.array(task),
      writes: z.array(change),
      signals: names,
      effects: z.array(z.object({ elementId: z.string(), action: z.string(), parameters: values })),
      notifications: z.array(notification),
      started: z.array(process).describe('The other processes that it started.'),
    }),
    { takesFile: true, changesNothing: true },
  ),
};
