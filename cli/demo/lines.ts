import type { HistoryInfo } from '../../api/processes.js';
import type { ProcessInfo } from '../../engine/operations/processes.js';
import type { SignalInfo } from '../../engine/signals/subscribers.js';
import { constantText } from '../../flowcharts/expression.js';
import type { FlowNode, Trigger } from '../../flowcharts/model.js';
import { formatTarget } from '../arguments.js';

const TEXT_WIDTH = 86;
const NAME_WIDTH = 23;

export const row = (kind: string, text: string): string => `   ${kind.padEnd(8)} ${text}`.trimEnd();

export function describeSignals(signals: readonly SignalInfo[]): string[] {
  const lines: string[] = [];
  for (const { name, target } of signals) {
    const text = target ? `${name}(${formatTarget(target)})` : name;
    const longer = `${lines.at(-1) ?? ''}  ${text}`;
    if (lines.length > 0 && longer.length <= TEXT_WIDTH) lines[lines.length - 1] = longer;
    else lines.push(text);
  }
  return lines.map((line, index) => row(index === 0 ? 'signals' : '', line));
}

/** A line for what a reader would point at in the diagram, and none for the rest. */
export function describeStep(process: ProcessInfo, node: FlowNode, entry: HistoryInfo): string[] {
  if (entry.status === 'waiting') {
    const events = node.kind === 'eventGateway' ? node.outgoing.map((flow) => flow.target) : [node];
    const awaited = events
      .flatMap((event) => (event.kind === 'catchEvent' ? event.triggers : []))
      .map((trigger) => describeTrigger(trigger, process));
    return awaited.length > 0 ? [row('waits', `for ${awaited.join(', or ')}`)] : [];
  }
  if (entry.status !== 'completed' || node.name === '') return [];
  const line = (kind: string, detail: string): string[] => [
    row(kind, `${node.name.padEnd(NAME_WIDTH)} ${detail}`),
  ];
  const subject = `${process.flowchart} on ${formatTarget(process.target)}`;
  switch (node.kind) {
    case 'startEvent':
      return line('starts', subject);
    case 'throwEvent':
      return node.isEnd ? line('ends', subject) : line('step', '');
    case 'catchEvent':
      return line('resumes', entry.detail === undefined ? '' : `caught ${entry.detail}`);
    case 'serviceTask':
      return line('step', `action ${constantText(node.action.name) ?? ''}`);
    case 'scriptTask':
      return line('step', node.script.language === 'formula' ? node.script.formula.source : '');
    default: {
      const condition = node.outgoing.find((flow) => flow.condition)?.condition;
      return line('step', condition?.language === 'formula' ? condition.formula.source : '');
    }
  }
}

function describeTrigger(trigger: Trigger, { target }: ProcessInfo): string {
  if (trigger.type === 'timer') return `a timer (${constantText(trigger.value) ?? trigger.kind})`;
  if (trigger.type !== 'signal' || trigger.name.language !== 'template') return trigger.type;
  return `the signal ${trigger.name.source.replace('{$id}', String(target?.id))}`;
}
