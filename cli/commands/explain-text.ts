import type { ConditionInfo } from '../../engine/operations/explain/condition.js';
import type { EventInfo } from '../../engine/operations/explain/events.js';
import type { JoinInfo } from '../../engine/operations/explain/joins.js';
import type { ProcessExplanation } from '../../engine/operations/explain/process.js';
import type { SignalExplanation } from '../../engine/operations/explain/signal.js';
import type { PlaceInfo, WaitInfo } from '../../engine/operations/explain/waits.js';
import { count } from '../../errors.js';
import { formatTarget } from '../arguments.js';
import { columns, section, time } from '../output.js';

const listed = (...parts: (string | false | null | undefined)[]): string =>
  parts.filter(Boolean).join(', ');

/** A labelled row, if there is anything to say. */
const row = (label: string, text: string | false | null | undefined): string[][] =>
  text ? [[label, text]] : [];

const author = ({ user, processId }: EventInfo): string =>
  listed(processId && `by process ${processId}`, user && `by user ${user}`);

function eventName({ kind, names, elementId }: EventInfo): string {
  const words = {
    signal: `signal ${names.join(', ')}`,
    message: `message ${names.join(', ')}`,
    timer: `timer ${String(elementId)}`,
    task: `task ${String(elementId)}`,
    action: `the result of ${String(elementId)}`,
    manual: 'a manual start',
    repair: 'a repair',
    unknown: 'an event that is not on record',
  };
  return words[kind];
}

const event = (one: EventInfo): string =>
  listed(eventName(one), author(one), `at ${time(one.at)} (position ${String(one.position)})`);

function describeCondition({ source, values, exact, error }: ConditionInfo): string[] {
  const read = Object.entries(values).map(([name, value]) => `${name} = ${JSON.stringify(value)}`);
  return [
    `Condition: ${source}`,
    ...(read.length > 0 ? [`It read: ${read.join(', ')}`] : []),
    ...(exact ? [] : [error ?? 'The worker may have seen other values than these.']),
  ];
}

export const describeSignal = ({
  name,
  target,
  event: one,
  flowcharts,
}: SignalExplanation): string[] => [
  ...columns([
    ['Signal', target ? `${name} on ${formatTarget(target)}` : name],
    ['At', listed(time(one.at), one.position !== null && `position ${one.position}`, author(one))],
    ...row('Along with', one.names.filter((other) => other !== name).join(', ')),
    ...row('Chain', one.chain.join(' → ')),
  ]),
  ...(flowcharts.length === 0 ? ['', 'No flowchart is deployed.'] : []),
  ...section(
    'Flowcharts',
    flowcharts.flatMap(({ flowchart, outcome, message, condition }) => [
      [flowchart, outcome, message],
      ...(condition ? describeCondition(condition) : []).map((line) => ['', '', line]),
    ]),
  ),
];

function describeWait({
  kind,
  names,
  correlationKey,
  condition,
  due,
  task,
  action,
}: WaitInfo): string {
  if (task) {
    const { name, id, status, assignee, teams } = task;
    const offered = teams.length > 0 && `for ${teams.join(' and ')}`;
    return listed(`task "${name}" (${id})`, status, assignee && `assigned to ${assignee}`, offered);
  }
  if (action) {
    const { name, attempts, nextAttempt, limit } = action;
    const next = nextAttempt ? `the next by ${time(nextAttempt)}` : 'no more to come';
    return listed(
      `external action ${name}`,
      count(attempts, 'attempt'),
      limit ? `waits for the limit on ${limit}` : next,
    );
  }
  const any = names.join(' or ');
  if (condition !== undefined)
    return listed(`condition ${condition}`, any && `read on ${any}`, due && `read at ${time(due)}`);
  if (kind === 'timer') return due ? `timer, due ${time(due)}` : 'timer, never due';
  if (kind === 'activation') return `the activation of ${any}`;
  return listed(
    `${kind === 'start' ? 'start trigger' : kind} ${any}`,
    correlationKey !== undefined && `key ${correlationKey}`,
  );
}

const describeJoin = ({ kind, arrived, missing, condition, quantity }: JoinInfo): string =>
  listed(
    kind === 'reset' ? 'complex join that has fired' : `${kind} join`,
    `has ${arrived.join(' and ')}`,
    missing.length > 0 &&
      `lacks ${missing.map(({ flowId, from }) => `${flowId} (from ${from})`).join(' and ')}`,
    kind === 'complex' && condition !== undefined && `fires when ${condition}`,
    quantity !== undefined && `needs ${quantity} tokens`,
  );

export function describeProcess(one: ProcessExplanation): string[] {
  const { id, startedBy, pause, incident, backlogSince } = one;
  const entry = (place: PlaceInfo, what: string, heard?: EventInfo): string[][] => {
    const { flowchart, elementId, target, cause } = place;
    const elsewhere = target && formatTarget(target) !== formatTarget(one.target);
    return [
      [
        flowchart === one.flowchart ? elementId : `${flowchart}/${elementId}`,
        listed(what, elsewhere && `on ${formatTarget(target)}`),
      ],
      ['', `caused by ${event(cause)}`],
      ...row('', heard && `has yet to take ${event(heard)}`),
    ];
  };
  return [
    ...columns([
      ['Process', id],
      ['Flowchart', `${one.flowchart} v${one.version}`],
      ['Target', formatTarget(one.target)],
      ['Status', one.status],
      ...row('Reason', one.reason),
      ['Started by', event(startedBy)],
      ...row('Chain', startedBy.chain.join(' → ')),
      ...row('Paused', pause && listed(`at ${time(pause.at)}`, pause.by && `by ${pause.by}`)),
      ...row('Incident', incident && `${incident.message} [${incident.code}]`),
      ...row('', incident && `Fix the cause, then run "signalbox processes retry ${id}".`),
      ...row(
        'Backlog',
        backlogSince && `Work has waited for a worker since ${time(backlogSince)}.`,
      ),
    ]),
    ...section(
      'Waits',
      one.waits.flatMap((wait) => entry(wait, describeWait(wait), wait.heard)),
    ),
    ...section(
      'Joins',
      one.joins.flatMap((join) => entry(join, describeJoin(join))),
    ),
  ];
}
