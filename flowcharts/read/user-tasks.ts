import { constantText, literal, type Expression } from '../expression.js';
import type { ActivityBase, UserTask } from '../model.js';
import { kindOfDue, parseSchedule } from '../time/schedule.js';
import {
  attempt,
  codeBody,
  listAttribute,
  templateAttribute,
  textAttribute,
} from './expressions.js';
import type { NodeSource, Tag } from './tag.js';

const RESOLUTIONS = {
  approve: ['Approved', 'Rejected'],
  review: ['Reviewed'],
  accomplish: ['Completed', 'Failed'],
};

function resourceOf(reference: Tag): Tag | [] {
  const resource = reference.find(reference.text);
  if (!resource && reference.text) {
    const message = `<resourceRef> is "${reference.text}", but the file has no <resource> with that id. Add one, or choose another.`;
    reference.error('dangling-reference', message);
  }
  return resource ?? [];
}

function checkDue(tag: Tag, due: Expression | undefined): void {
  const text = due && constantText(due);
  if (!text) return;
  attempt(tag, 'the due date', () => parseSchedule(kindOfDue(text), text, 'UTC'));
}

/** The standard's way to name people: a resource, or an expression. */
function readRole(reading: NodeSource, name: string): Expression | undefined {
  const roles = reading.tag.all(name);
  const resources = roles.flatMap((role) => role.all('resourceRef')).flatMap(resourceOf);
  const expression = roles
    .flatMap((role) => role.all('resourceAssignmentExpression'))
    .flatMap((assignment) => assignment.all('formalExpression', 'expression'))
    .map((body) => codeBody(reading, body, `<${name}>`))
    .find(Boolean);
  const names = resources.map((resource) => resource.attribute('name') ?? resource.id);
  return expression ?? (names.length > 0 ? literal(names.join(',')) : undefined);
}

export function readUserTask(reading: NodeSource, base: ActivityBase): UserTask {
  const { tag } = reading;
  tag.all('zeebe:userTask');
  const assignment = tag.one('zeebe:assignmentDefinition');
  const setting = (ours: string, camundas: string, zeebe = assignment): Expression | undefined =>
    [
      textAttribute(reading, tag, `sb:${ours}`),
      textAttribute(reading, zeebe, camundas),
      textAttribute(reading, tag, `camunda:${camundas}`),
    ].find(Boolean);
  const [performer, owner] = ['humanPerformer', 'potentialOwner'].map((role) =>
    readRole(reading, role),
  );
  const taskType = tag.choice('sb:taskType', ['approve', 'review', 'accomplish']) ?? 'accomplish';
  const documentation = tag.all('documentation')[0]?.text;
  const due = setting('due', 'dueDate', tag.one('zeebe:taskSchedule'));
  checkDue(tag, due);
  const resolutions = listAttribute(tag, 'sb:resolutions') ?? RESOLUTIONS[taskType];
  if (resolutions.length === 0) {
    tag.error('invalid-attribute', 'sb:resolutions is empty. List some, such as "Won, Lost".');
  }
  for (const role of tag.all('performer', 'resourceRole')) {
    role.skip();
    role.warn('not-run', `<${role.name}> does not assign the task. Set sb:assignee or sb:team.`);
  }
  return {
    ...base,
    kind: 'userTask',
    title: templateAttribute(reading, tag, 'name') ?? literal(base.name || base.id),
    instructions:
      textAttribute(reading, tag, 'sb:instructions') ??
      (documentation ? literal(documentation) : undefined),
    assignee: setting('assignee', 'assignee') ?? performer,
    teams: setting('team', 'candidateGroups') ?? owner,
    candidates: setting('candidates', 'candidateUsers'),
    due,
    taskType,
    resolutions,
  };
}
