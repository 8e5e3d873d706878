import { z } from 'zod';
import {
  basedOn,
  deployment,
  forAdministrators,
  forUsers,
  maybeText,
  name,
  nothing,
  pageOf,
  paging,
  problem,
  target,
  values,
} from './shapes.js';

const rule = z.object({
  name: z.string(),
  key: z.string(),
  title: z.string(),
  entity: maybeText,
  trigger: z.union([
    z.string(),
    z.object({ signal: z.string() }),
    z.object({ schedule: z.string(), timeZone: z.string().optional() }),
  ]),
  version: z.number(),
  active: z.boolean(),
  deployedAt: z.date(),
});
const source = z.string().describe('YAML or JSON.');

export const rules = {
  'GET /rules': forUsers('List the rules, by name', paging, pageOf(rule)),
  'POST /rules': forAdministrators(
    'Deploy a rule',
    { source, basedOn },
    deployment.extend({ name: z.string() }),
  ),
  'POST /rules/check': forAdministrators(
    'Find the problems of a rule',
    { source },
    z.object({ problems: z.array(problem) }),
    { changesNothing: true },
  ),
  'GET /rules/:name': forAdministrators(
    'Get a rule as it was written',
    { name },
    rule.extend({ source }),
  ),
  'POST /rules/:name/activate': forAdministrators('Let a rule fire again', { name }, nothing),
  'POST /rules/:name/deactivate': forAdministrators('Keep a rule from firing', { name }, nothing),
  'POST /rules/:name/run': forUsers(
    'Start a manual rule',
    { name, target: target.optional(), variables: values.optional() },
    z.object({ id: z.string() }),
  ),
};
