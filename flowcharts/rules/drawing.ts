import { element, type Attributes } from '../xml/write.js';

/** One element of the row that a rule becomes. */
export interface Step {
  readonly tag: string;
  readonly id: string;
  readonly attributes?: Attributes;
  readonly content?: readonly string[];
  /** The row goes on only if the condition holds. If not, it skips to the step `otherwise`. */
  readonly guard?: { readonly condition: string; readonly otherwise: string };
}

const [PITCH, MIDDLE, BELOW] = [160, 120, 220];

function boxOf({ tag }: Step, index: number): { x: number; width: number; height: number } {
  const [width, height] = tag.endsWith('Task')
    ? [100, 80]
    : tag.endsWith('Event')
      ? [36, 36]
      : [50, 50];
  return { x: PITCH * (index + 1), width, height };
}

/** The elements and flows of a process, and the shapes and edges that let a modeller show it. */
export function draw(steps: readonly Step[]): { elements: string[]; layout: string[] } {
  const [elements, layout]: [string[], string[]] = [[], []];
  const connect = (id: string, from: Step, to: Step, points: number[][], guard?: string): void => {
    const condition = guard === undefined ? [] : [element('conditionExpression', {}, guard)];
    const { 'rule:path': path, 'rule:line': line } = from.attributes ?? {};
    const ends = { sourceRef: from.id, targetRef: to.id, 'rule:path': path, 'rule:line': line };
    elements.push(element('sequenceFlow', { id, ...ends }, condition));
    const waypoints = points.map(([x, y]) => element('di:waypoint', { x, y }));
    layout.push(element('bpmndi:BPMNEdge', { id: `${id}_di`, bpmnElement: id }, waypoints));
  };
  for (const [index, step] of steps.entries()) {
    const { tag, id, attributes, content, guard } = step;
    const { x, width, height } = boxOf(step, index);
    elements.push(element(tag, { id, ...attributes, default: guard && `${id}_skip` }, content));
    const bounds = element('dc:Bounds', {
      x: x - width / 2,
      y: MIDDLE - height / 2,
      width,
      height,
    });
    layout.push(element('bpmndi:BPMNShape', { id: `${id}_di`, bpmnElement: id }, [bounds]));

    const next = steps[index + 1];
    if (!next) break;
    const ahead = boxOf(next, index + 1);
    const straight = [x + width / 2, ahead.x - ahead.width / 2].map((end) => [end, MIDDLE]);
    connect(`${id}_next`, step, next, straight, guard?.condition);

    const later = guard && steps.find((other) => other.id === guard.otherwise);
    if (!later) continue;
    const far = boxOf(later, steps.indexOf(later));
    connect(`${id}_skip`, step, later, [
      [x, MIDDLE + height / 2],
      [x, BELOW],
      [far.x, BELOW],
      [far.x, MIDDLE + far.height / 2],
    ]);
  }
  return { elements, layout };
}
