import { element, type Attributes } from '../../xml/write.js';
import { awaitedCondition, condition } from '../conditions.js';
import { createdVariable, idOf, idsIn } from '../names.js';
import { createdBy } from '../references.js';
import { Untranslatable } from '../settings.js';
import { template } from '../text.js';
import type { Source, Translate } from './element.js';
import { awaitedTime, cycle } from './timers.js';

interface Definition {
  readonly definition?: string;
  readonly attributes?: Attributes;
}

/** `starts` tells a start event of the process from one that a running process waits for. */
type Define = (source: Source, starts: boolean) => Definition;

const CHANGES = new Map([
  ['afterRecordCreated', 'create'],
  ['afterRecordUpdated', 'update'],
  ['afterRecordSaved', 'save'],
]);
const REPORTED =
  /^@?(leadCapture|optOut|cancelOptOut|clickUrl|clickUniqueUrl|streamPost|event(Accepted|Tentative|AcceptedTentative|Declined))\b/;

export const conditional: Define = ({ context, settings }, starts) => {
  const change = settings.text('triggerType');
  const on = starts ? CHANGES.get(change) : undefined;
  const terms = [starts ? condition(context, settings, true) : awaitedCondition(context, settings)];
  if (starts && !on)
    terms.push(
      context.lose(`Signalbox has no trigger "${change}".`, 'Set sb:on, or use a signal.'),
    );
  const content = [element('condition', {}, terms.join(' && '))];
  return {
    definition: element('conditionalEventDefinition', {}, content),
    attributes: { 'sb:on': on },
  };
};

export const timer: Define = ({ context, settings }, starts) => {
  const isLocal = settings.flag('schedulingApplyTimezone') && starts;
  const attributes = { 'sb:timeZone': isLocal ? undefined : 'UTC' };
  const time = starts ? cycle(context, settings) : awaitedTime(context, settings);
  const definition = element('timerEventDefinition', {}, [time]);
  settings.ignore('targetReportId', 'scheduling', 'timerBase', 'timerShift');
  settings.ignore('timerShiftUnits', 'timerShiftOperator', 'timerFormula');
  if (!starts) return { definition, attributes };
  const report = settings.text('targetReportName') || settings.text('targetReportId');
  const where = context.lose(
    `It starts on the records of the report "${report}", which is not in the export.`,
    'Write its filter as Formula in sb:where.',
  );
  return { definition, attributes: { ...attributes, 'sb:where': where } };
};

export const signal: Define = ({ context, settings }, starts) => {
  const name = context.text(() => template(settings.required('signal').trim()));
  if (REPORTED.test(name)) {
    context.changed(
      `EspoCRM broadcast "${name}" by itself.`,
      'Have the application report it with box.signals, or a signed link in an email, with the same ids.',
    );
  } else context.keepsIds('a record', idsIn(name));
  const filter = starts ? condition(context, settings, true) : 'true';
  return {
    definition: element('signalEventDefinition', {
      signalRef: context.around.declare('signal', name),
    }),
    attributes: { 'sb:condition': filter === 'true' ? undefined : filter },
  };
};

export const message: Define = ({ context, settings }) => {
  settings.ignore('messageType', 'repliedTo', 'relatedTo', 'conditionsFormula');
  const key = context.code(() => {
    const sent = settings.text('repliedTo');
    if (!sent || createdBy(context, sent).kind !== 'email') {
      throw new Untranslatable(
        'It waits for any email, and Signalbox only knows the replies to its own.',
        'Have the application send a message for such an email, and wait for that.',
      );
    }
    const key = `$${createdVariable(sent)}.messageId`;
    if (settings.text('conditionsFormula').trim() === '' && !settings.text('relatedTo')) return key;
    throw new Untranslatable(
      'It waits only for a reply that meets conditions, and a wait here takes any reply.',
      `Set sb:correlationKey to ${key}, and test $reply.text in a gateway after it.`,
    );
  });
  context.changed('Signalbox reads no mailbox.', 'Hand in replies with box.email.receive().');
  const messageRef = context.around.declare('message', 'emailReply');
  return {
    definition: element('messageEventDefinition', { messageRef }),
    attributes: { 'sb:correlationKey': key },
  };
};

export const coded =
  (kind: 'error' | 'escalation'): Define =>
  ({ context, settings }) => {
    const code = context.text(() => template(settings.text(`${kind}Code`).trim()));
    const reference = code ? context.around.declare(kind, code) : undefined;
    return { definition: element(`${kind}EventDefinition`, { [`${kind}Ref`]: reference }) };
  };

export const compensation: Define = ({ settings }) => {
  const activity = settings.text('activityId');
  const activityRef = activity ? idOf(activity) : undefined;
  return { definition: element('compensateEventDefinition', { activityRef }) };
};

export const terminate: Define = () => ({ definition: element('terminateEventDefinition', {}) });
export const none: Define = () => ({});

/** Only these can leave what they listen on running. */
const MAY_CONTINUE = /Conditional|Timer|Signal|Message|Escalation/;

function placeOf(tag: string, { item, settings, parent }: Source): Attributes {
  const [interrupts, cancels] = [settings.flag('isInterrupting'), settings.flag('cancelActivity')];
  const chosen = (flag: boolean): string | undefined =>
    MAY_CONTINUE.test(item.type) && !flag ? 'false' : undefined;
  if (tag === 'boundaryEvent')
    return { attachedToRef: idOf(item.attachedToId ?? ''), cancelActivity: chosen(cancels) };
  return tag === 'startEvent' && parent ? { isInterrupting: chosen(interrupts) } : {};
}

export const event =
  (tag: string, define: Define): Translate =>
  (source) => {
    const { definition, attributes } = define(source, tag === 'startEvent' && !source.parent);
    const body = definition ? [definition] : [];
    return { tag, attributes: { ...placeOf(tag, source), ...attributes }, body };
  };
