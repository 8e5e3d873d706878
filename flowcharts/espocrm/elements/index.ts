import { scriptTask } from '../bpmn-element.js';
import { Untranslatable, REBUILD } from '../settings.js';
import type { Source, Translate, Translated } from './element.js';
import * as on from './events.js';
import { choosingGateway, plainGateway } from './gateways.js';
import { callActivity, subProcess } from './sub-processes.js';
import * as tasks from './tasks.js';

const [error, escalation] = [on.coded('error'), on.coded('escalation')];

const ELEMENTS = new Map<string, Translate>(
  Object.entries({
    eventStart: on.event('startEvent', on.none),
    eventStartConditional: on.event('startEvent', on.conditional),
    eventStartTimer: on.event('startEvent', on.timer),
    eventStartSignal: on.event('startEvent', on.signal),
    eventStartError: on.event('startEvent', error),
    eventStartEscalation: on.event('startEvent', escalation),
    eventStartCompensation: on.event('startEvent', on.compensation),
    eventIntermediateConditionalCatch: on.event('intermediateCatchEvent', on.conditional),
    eventIntermediateTimerCatch: on.event('intermediateCatchEvent', on.timer),
    eventIntermediateSignalCatch: on.event('intermediateCatchEvent', on.signal),
    eventIntermediateMessageCatch: on.event('intermediateCatchEvent', on.message),
    eventIntermediateSignalThrow: on.event('intermediateThrowEvent', on.signal),
    eventIntermediateEscalationThrow: on.event('intermediateThrowEvent', escalation),
    eventIntermediateCompensationThrow: on.event('intermediateThrowEvent', on.compensation),
    eventIntermediateConditionalBoundary: on.event('boundaryEvent', on.conditional),
    eventIntermediateTimerBoundary: on.event('boundaryEvent', on.timer),
    eventIntermediateSignalBoundary: on.event('boundaryEvent', on.signal),
    eventIntermediateMessageBoundary: on.event('boundaryEvent', on.message),
    eventIntermediateErrorBoundary: on.event('boundaryEvent', error),
    eventIntermediateEscalationBoundary: on.event('boundaryEvent', escalation),
    eventIntermediateCompensationBoundary: on.event('boundaryEvent', on.compensation),
    eventEnd: on.event('endEvent', on.none),
    eventEndTerminate: on.event('endEvent', on.terminate),
    eventEndSignal: on.event('endEvent', on.signal),
    eventEndError: on.event('endEvent', error),
    eventEndEscalation: on.event('endEvent', escalation),
    eventEndCompensation: on.event('endEvent', on.compensation),
    gatewayExclusive: choosingGateway('exclusiveGateway'),
    gatewayInclusive: choosingGateway('inclusiveGateway'),
    gatewayParallel: plainGateway('parallelGateway'),
    gatewayEventBased: plainGateway('eventBasedGateway'),
    task: tasks.task,
    taskScript: tasks.script,
    taskUser: tasks.user,
    taskSendMessage: tasks.sendMessage,
    subProcess,
    eventSubProcess: subProcess,
    callActivity,
  }),
);

/** Read when the flowchart is drawn and connected, or derived from that by EspoCRM. */
export const STRUCTURE = [
  ...['type', 'id', 'text', 'description', 'center', 'width', 'height', 'isExpanded', 'dataList'],
  ...['attachedToId', 'attachPosition', 'isForCompensation'],
  ...['startId', 'endId', 'startDirection', 'isDefault', 'isAssociation'],
];

/** An element that cannot be translated at all becomes a script task, which keeps its flows. */
export function translateElement(source: Source): Translated {
  const { context, settings, item, outgoing } = source;
  settings.ignore(...STRUCTURE);
  if (outgoing.length > 1 && !item.type.startsWith('gateway')) {
    context.block(
      'Several flows leave it, which EspoCRM has only at gateways. Signalbox would take them all.',
      'Add a gateway, or remove all but one.',
    );
  }
  return context.attempt<Translated>(
    () => {
      const translate = ELEMENTS.get(item.type);
      if (!translate)
        throw new Untranslatable(`The importer does not know the element "${item.type}".`, REBUILD);
      const translated = translate(source);
      context.blockUnread(settings);
      return translated;
    },
    (todo) =>
      item.dataList?.length
        ? { tag: 'subProcess', attributes: { 'sb:target': todo } }
        : scriptTask(todo),
  );
}
