import { diagram, element } from '../xml/write.js';
import type { Item } from './format.js';
import { onOutline, overlaps, route, type Box, type Point } from './geometry.js';

/** EspoCRM's shapes are smaller than those of BPMN modelers, so the distances grow with them. */
const SCALE = 1.5;
export const EVENT = { width: 36, height: 36 };
export const TASK = { width: 120, height: 80 };
const GATEWAY = { width: 50, height: 50 };
const LABEL = { width: 90, lineHeight: 14, lineLength: 15 };
export const ORIGIN: Point = { x: 0, y: 0 };

export const isExpanded = ({ dataList, isExpanded, width, height }: Item): boolean =>
  !!dataList && isExpanded !== false && (width ?? 0) > 0 && (height ?? 0) > 0;

function sizeOf(item: Item, tag: string): Pick<Box, 'width' | 'height'> {
  if (tag.endsWith('Event')) return EVENT;
  if (tag.endsWith('Gateway')) return GATEWAY;
  if (!isExpanded(item)) return TASK;
  return { width: (item.width ?? 0) * SCALE, height: (item.height ?? 0) * SCALE };
}

/** Where an element is drawn. EspoCRM measures from the corner of the sub-process around it. */
export function boxOf(item: Item, tag: string, corner: Point, host?: Box): Box {
  const { x, y } = item.center ?? ORIGIN;
  const centre = { x: corner.x + x * SCALE, y: corner.y + y * SCALE };
  return { ...(host ? onOutline(centre, host) : centre), ...sizeOf(item, tag) };
}

export const cornerOf = ({ x, y, width, height }: Box): Point => ({
  x: x - width / 2,
  y: y - height / 2,
});

function bounds(box: Box): string {
  const { x, y } = cornerOf(box);
  const [width, height] = [Math.round(box.width), Math.round(box.height)];
  return element('dc:Bounds', { x: Math.round(x), y: Math.round(y), width, height });
}

interface Shape {
  readonly box: Box;
  /** The name of an event or a gateway, which is written beside it. */
  readonly label?: string | undefined;
  readonly isExpanded?: boolean | undefined;
}

/** One diagram: that of the process, or the inside of a collapsed sub-process. */
export class Plane {
  private readonly shapes = new Map<string, Shape>();
  private readonly edges: string[] = [];
  /** What a label or an added shape should stay clear of. */
  private readonly taken: Box[] = [];

  constructor(private readonly owner: string) {}

  add(id: string, shape: Shape): void {
    this.shapes.set(id, shape);
    if (!shape.isExpanded) this.taken.push(shape.box);
  }

  boxOf(id: string): Box | undefined {
    return this.shapes.get(id)?.box;
  }

  connect(id: string, source: string, target: string, side?: string | null): void {
    const [from, to] = [this.boxOf(source), this.boxOf(target)];
    if (!from || !to) return;
    const points = route(from, to, side).map(({ x, y }) => ({
      x: Math.round(x),
      y: Math.round(y),
    }));
    for (const [index, b] of points.entries()) {
      const a = points[index - 1] ?? b;
      const size = { width: Math.abs(a.x - b.x), height: Math.abs(a.y - b.y) };
      this.taken.push({ x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, ...size });
    }
    const waypoints = points.map((point) => element('di:waypoint', point));
    this.edges.push(element('bpmndi:BPMNEdge', { id: `${id}-di`, bpmnElement: id }, waypoints));
  }

  /** A free place beside a shape, below it if there is none. */
  beside(box: Box, size: Pick<Box, 'width' | 'height'>, gap: number): Box {
    const [dx, dy] = [(box.width + size.width) / 2 + gap, (box.height + size.height) / 2 + gap];
    const at = (x: number, y: number): Box => ({ x: box.x + x * dx, y: box.y + y * dy, ...size });
    const places = [at(0, 1), at(0, -1), at(1, 0), at(-1, 0), at(0.8, 1), at(-0.8, 1), at(0.8, -1)];
    return places.find((place) => !this.taken.some((one) => overlaps(one, place))) ?? at(0, 1);
  }

  write(): string {
    const shapes = Array.from(this.shapes, ([id, { box, label, isExpanded }]) =>
      element(
        'bpmndi:BPMNShape',
        { id: `${id}-di`, bpmnElement: id, isExpanded: isExpanded?.toString() },
        [
          bounds(box),
          ...(label ? [element('bpmndi:BPMNLabel', {}, [bounds(this.labelFor(box, label))])] : []),
        ],
      ),
    );
    return diagram(this.owner, [...shapes, ...this.edges], `_${this.owner}`);
  }

  private labelFor(box: Box, text: string): Box {
    const height = Math.ceil(text.length / LABEL.lineLength) * LABEL.lineHeight;
    const place = this.beside(box, { width: LABEL.width, height }, 6);
    this.taken.push(place);
    return place;
  }
}
