import { z } from 'zod';
import {
  basedOn,
  deployment,
  elementTally,
  forAdministrators,
  forUsers,
  maybeText,
  name,
  names,
  nothing,
  pageOf,
  paging,
  problem,
  versionNumber,
} from './shapes.js';

const flowchart = z.object({
  key: z.string(),
  name: z.string(),
  version: z.number(),
  targetType: maybeText,
  active: z.boolean(),
  deployedAt: z.date(),
});
const inVersion = { key: name, version: versionNumber.optional() };

export const flowcharts = {
  'GET /flowcharts': forUsers('List the flowcharts, by key', paging, pageOf(flowchart)),
  'POST /flowcharts': forAdministrators(
    'Deploy a BPMN file',
    { xml: z.string(), basedOn },
    z.object({ deployments: z.array(deployment) }),
    { takesFile: true },
  ),
  'POST /flowcharts/check': forAdministrators(
    'Find the problems of a BPMN file',
    { xml: z.string() },
    z.object({ keys: names, problems: z.array(problem) }),
    { takesFile: true, changesNothing: true },
  ),
  'POST /flowcharts/decode': forAdministrators(
    'Read the bytes of a BPMN file as text, whatever its encoding',
    { base64: z.string() },
    z.object({ xml: z.string() }),
    { takesFile: true, changesNothing: true },
  ),
  'GET /flowcharts/:key': forAdministrators(
    'Get a flowchart, in its current version or the one given',
    inVersion,
    flowchart.extend({
      xml: z.string(),
      basedOn: z.record(z.string(), z.number()).describe('To send with an edit of this file.'),
    }),
  ),
  'GET /flowcharts/:key/versions': forAdministrators(
    "List a flowchart's versions, newest first",
    { key: name, ...paging },
    pageOf(
      z.object({
        version: z.number(),
        name: z.string(),
        deployedAt: z.date(),
        current: z.boolean(),
      }),
    ),
  ),
  'GET /flowcharts/:key/statistics': forAdministrators(
    "Count a version's processes, and measure its elements",
    inVersion,
    z.object({
      statuses: z.record(z.string(), z.number()),
      sample: z
        .number()
        .describe(
          'Waits are counted in so many of the newest running processes, and completions in so many of the newest of all.',
        ),
      elements: z.array(elementTally),
    }),
  ),
  'POST /flowcharts/:key/activate': forAdministrators(
    'Let a flowchart start again',
    { key: name },
    nothing,
  ),
  'POST /flowcharts/:key/deactivate': forAdministrators(
    'Keep a flowchart from starting',
    { key: name },
    nothing,
  ),
};
