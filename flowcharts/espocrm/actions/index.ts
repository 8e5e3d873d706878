import { script } from '../formula.js';
import { idOf } from '../names.js';
import {
  action,
  codeParameter,
  scriptTask,
  textParameter,
  type BpmnElement,
} from '../bpmn-element.js';
import { flowchartKey } from '../references.js';
import { Untranslatable, REBUILD, type ItemSettings } from '../settings.js';
import type { ElementContext } from '../context.js';
import { email } from './email.js';
import { sendRequest } from './http.js';
import * as people from './people.js';
import * as records from './records.js';

/** A script task, or the action that runs a formula. */
export function formulaSteps(context: ElementContext, settings: ItemSettings): BpmnElement[] {
  const written = settings.text('formula');
  if (written.trim() === '') return [];
  const { source, attributes } = script(context, written);
  const assigned = new Set(attributes.flatMap(({ path, written }) => (written ? path : [])));
  if (assigned.size > 0) {
    context.changed(
      `Its formula assigns ${[...assigned].join(', ')}, and Signalbox broadcasts that as an update.`,
      'Check the flowcharts that start on one, which EspoCRM did not start for a script.',
    );
  }
  return [scriptTask(source)];
}

const triggerWorkflow: records.Translate = (context, settings) => {
  const name = settings.text('workflowName') || settings.text('workflowId');
  settings.ignore('workflowId');
  const isLater = /^(?!immediately$)./.test(settings.object('execution').text('type'));
  const todo = context.lose(
    `The workflow rule "${name}" is not in the export.`,
    `Write it as a rule with the trigger "rule", and give its name${isLater ? ' and the delay' : ''}.`,
  );
  const parameters = ['rule', ...(isLater ? ['delay'] : [])].map((one) => codeParameter(one, todo));
  return [
    action('sb:triggerRule', [...people.choiceOf(context, settings.text('target')), ...parameters]),
  ];
};

const startBpmnProcess: records.Translate = (context, settings) => {
  const key = flowchartKey(context, settings.text('flowchartId'), settings.text('flowchartName'));
  const start = settings.text('elementId');
  settings.ignore('startElementIdList');
  return [
    action('sb:startProcess', [
      ...people.choiceOf(context, settings.text('target')),
      textParameter('flowchart', key),
      ...(start ? [textParameter('startEvent', idOf(start))] : []),
    ]),
  ];
};

const ACTIONS = new Map<string, records.Translate>(
  Object.entries({
    createEntity: records.createEntity,
    createRelatedEntity: records.createRelatedEntity,
    updateEntity: records.updateEntity,
    updateRelatedEntity: records.updateRelatedEntity,
    updateCreatedEntity: records.updateCreatedEntity,
    relateWithEntity: records.linking('sb:link'),
    unrelateFromEntity: records.linking('sb:unlink'),
    applyAssignmentRule: people.applyAssignmentRule,
    createNotification: people.createNotification,
    makeFollowed: people.makeFollowed,
    executeFormula: formulaSteps,
    sendRequest,
    triggerWorkflow,
    startBpmnProcess,
    sendEmail: (context, settings) => [email(context, settings)],
    updateProcessEntity() {
      throw people.noProcessRecord();
    },
    runService(_, settings) {
      throw new Untranslatable(
        `The service action "${settings.text('methodName')}" is PHP code.`,
        'Define an action of your own, and run it in a service task.',
      );
    },
  } satisfies Record<string, records.Translate>),
);

/** The tasks that do what one action did. `task` is EspoCRM's id of the task that has it. */
export function actionSteps(
  context: ElementContext,
  settings: ItemSettings,
  task: string,
): BpmnElement[] {
  return context.attempt(
    () => {
      const type = settings.required('type');
      const translate = ACTIONS.get(type);
      if (!translate)
        throw new Untranslatable(`The importer does not know the action "${type}".`, REBUILD);
      const steps = translate(context, settings, `${task}_${settings.text('id')}`);
      settings.ignore('cid', 'entityType');
      settings.finish();
      const name = type.replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
      return steps.map((step) => ({ ...step, label: name }));
    },
    (todo) => [{ ...scriptTask(todo), label: 'TODO' }],
  );
}
