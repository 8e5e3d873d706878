import { element } from '../xml/write.js';
import { writeElement, type BpmnElement } from './bpmn-element.js';
import { EVENT, TASK, type Plane } from './plane.js';

const SPACING = 170;

/** The inside of a task with several actions: one after the other, in a row. */
export function writeSteps(task: string, steps: readonly BpmnElement[], plane: Plane): string[] {
  const all: BpmnElement[] = [{ tag: 'startEvent' }, ...steps, { tag: 'endEvent' }];
  return all.flatMap((part, index) => {
    const id = `${task}-${index}`;
    const size = part.tag.endsWith('Event') ? EVENT : TASK;
    plane.add(id, { box: { x: 100 + index * SPACING, y: 120, ...size } });
    const node = writeElement(part, { attributes: { id, name: part.label } });
    if (index === 0) return [node];
    const flow = { id: `${id}-in`, sourceRef: `${task}-${index - 1}`, targetRef: id };
    plane.connect(flow.id, flow.sourceRef, id);
    return [node, element('sequenceFlow', flow)];
  });
}
