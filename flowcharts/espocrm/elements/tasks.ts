import { email } from '../actions/email.js';
import { actionSteps, formulaSteps } from '../actions/index.js';
import { noProcessRecord } from '../actions/people.js';
import { variablesIn } from '../formula.js';
import { createdVariable } from '../names.js';
import { withCopies, type BpmnElement } from '../bpmn-element.js';
import { checkedName, variableName } from '../references.js';
import { Untranslatable, REBUILD } from '../settings.js';
import { prose, template } from '../text.js';
import type { Source, Translate } from './element.js';

const TASK_TYPES = ['Approve', 'Review', 'Accomplish'];

/** Several actions go into a sub-process, so that boundary events and flows still see one task. */
function oneActivity(steps: readonly BpmnElement[]): BpmnElement {
  const [only = { tag: 'task' }, second] = steps;
  return second ? { tag: 'subProcess', steps } : only;
}

function isolated({ settings }: Source, part: BpmnElement): BpmnElement {
  const returned = settings.texts('returnVariableList').map(variableName);
  if (!settings.flag('isolateVariables')) return part;
  const used = (part.steps ?? [part]).flatMap(({ script }) => (script ? variablesIn(script) : []));
  return withCopies(
    part,
    used.filter((name) => !returned.includes(name)),
  );
}

export const task: Translate = (source) => {
  const { context, settings, item } = source;
  const steps = settings
    .objects('actionList')
    .flatMap((action, index) =>
      actionSteps(context.within(`Action ${index + 1}`), action, item.id),
    );
  return isolated(source, oneActivity(steps));
};

export const script: Translate = (source) =>
  isolated(source, oneActivity(formulaSteps(source.context, source.settings)));

export const sendMessage: Translate = ({ context, settings, item }) => {
  const type = settings.text('messageType') || 'Email';
  if (type !== 'Email')
    throw new Untranslatable(
      `Signalbox sends no "${type}".`,
      'Define an action of your own for it.',
    );
  return { ...email(context, settings, createdVariable(item.id)), tag: 'sendTask' };
};

function assigneeOf({ context, settings }: Source): string {
  const type = settings.text('assignmentType');
  if (type === 'processAssignedUser') throw noProcessRecord();
  if (type.startsWith('link:')) return `{$${checkedName(type.slice('link:'.length))}Id}`;
  if (type === 'specifiedUser') {
    const id = settings.required('targetUserId');
    context.keepsIds('a user', [id]);
    return template(id);
  }
  if (type.startsWith('rule:')) {
    throw new Untranslatable(
      `It is assigned by the rule ${type.slice('rule:'.length)}, which user tasks do not have.`,
      'Remove sb:assignee to offer it to the team, or give it the result of an sb:assign.',
    );
  }
  if (type)
    throw new Untranslatable(`The importer does not know the assignment "${type}".`, REBUILD);
  context.changed('It is assigned to nobody, so it can be claimed.', 'Set sb:assignee or sb:team.');
  return '';
}

export const user: Translate = (source) => {
  const { context, settings, item } = source;
  const type = settings.required('actionType');
  if (!TASK_TYPES.includes(type))
    throw new Untranslatable(
      `The importer does not know the task type "${type}".`,
      'Set sb:resolutions.',
    );
  settings.ignore('targetUserId', 'targetUserPosition', 'targetIdExpression', 'targetType');
  const [team, target] = [settings.text('targetTeamId'), settings.text('target')];
  context.keepsIds('a team', team ? [team] : []);
  if (target) {
    context.changed(
      `It was shown on the record "${target}", and is now on the target.`,
      'To move it, put it in a sub-process with that sb:target.',
    );
  }
  const instructions = settings.text('instructions');
  return {
    tag: 'userTask',
    attributes: {
      name: prose(settings.text('name') || item.text || type),
      'sb:taskType': type.toLowerCase(),
      'sb:assignee': context.text(() => assigneeOf(source)) || undefined,
      'sb:team': context.text(() => template(team)) || undefined,
      'sb:instructions': instructions ? prose(instructions) : undefined,
      'sb:resultVariable': createdVariable(item.id),
    },
    instructions: item.description ?? '',
  };
};
