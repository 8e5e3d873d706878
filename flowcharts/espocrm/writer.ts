import { element } from '../xml/write.js';
import type { Translated } from './elements/element.js';
import { STRUCTURE, translateElement } from './elements/index.js';
import type { Item } from './format.js';
import type { Point } from './geometry.js';
import { idOf } from './names.js';
import { documentationOf, type Note } from './notes.js';
import { writeElement, type BpmnElement, type Placing } from './bpmn-element.js';
import { boxOf, cornerOf, EVENT, isExpanded, ORIGIN, Plane } from './plane.js';
import { ItemSettings } from './settings.js';
import { ElementContext, type FlowchartContext } from './context.js';
import { writeSteps } from './steps.js';

/** A process or a sub-process, and where its elements are drawn. */
interface Scope {
  readonly around: FlowchartContext;
  readonly parent: Item | undefined;
  readonly plane: Plane;
  readonly corner: Point;
}

interface Node {
  readonly item: Item;
  readonly context: ElementContext;
  readonly part: Translated;
}

const isFlow = ({ type }: Item): boolean => type === 'flow';
const compensates = (item: Item | undefined): boolean =>
  item?.type === 'eventIntermediateCompensationBoundary';

/** Writes the elements of one flowchart, and collects their diagrams and notes. */
export class Writer {
  readonly notes: Note[] = [];
  readonly planes: Plane[] = [];

  constructor(private readonly process: ElementContext) {}

  elements(key: string, items: readonly Item[]): string[] {
    const { around } = this.process;
    return this.container(items, { around, parent: undefined, ...this.diagram(key) });
  }

  private diagram(owner: string): Pick<Scope, 'plane' | 'corner'> {
    const plane = new Plane(owner);
    this.planes.push(plane);
    return { plane, corner: ORIGIN };
  }

  private container(items: readonly Item[], scope: Scope): string[] {
    const { around, parent, plane, corner } = scope;
    const byId = new Map(items.filter((item) => !isFlow(item)).map((item) => [item.id, item]));
    const flows = items.filter(isFlow).filter((flow) => this.isConnected(flow, byId));
    const nodes = Array.from(byId.values(), (item): Node => {
      const incoming = flows.filter(({ endId }) => endId === item.id);
      const outgoing = flows.filter(({ startId }) => startId === item.id);
      const context = new ElementContext(around);
      const source = {
        item,
        settings: new ItemSettings(item),
        context,
        parent,
        incoming,
        outgoing,
      };
      return { item, context, part: translateElement(source) };
    });

    const isBoundary = ({ part }: Node): number => Number(part.tag === 'boundaryEvent');
    for (const { item, part } of nodes.toSorted((a, b) => isBoundary(a) - isBoundary(b))) {
      const host = item.attachedToId ? plane.boxOf(idOf(item.attachedToId)) : undefined;
      plane.add(idOf(item.id), {
        box: boxOf(item, part.tag, corner, host),
        label: /(Event|Gateway)$/.test(part.tag) ? item.text?.trim() : undefined,
        isExpanded: part.tag === 'subProcess' ? isExpanded(item) : undefined,
      });
    }
    for (const { id, startId, endId, startDirection } of flows)
      plane.connect(idOf(id), idOf(startId ?? ''), idOf(endId ?? ''), startDirection);

    // A gateway tries its flows in the order of the file.
    const conditions = new Map(nodes.flatMap(({ part }) => [...(part.conditions ?? [])]));
    const ranks = new Map(Array.from(conditions.keys(), (id, rank) => [id, rank]));
    const undoing = flows.filter(({ startId }) => compensates(byId.get(startId ?? '')));
    const handlers = new Set(undoing.map(({ endId }) => endId));
    return [
      ...nodes.map((node) => this.node(node, scope, handlers.has(node.item.id))),
      ...flows
        .filter((flow) => !undoing.includes(flow))
        .sort((a, b) => (ranks.get(a.id) ?? ranks.size) - (ranks.get(b.id) ?? ranks.size))
        .map((flow) => this.flow(flow, 'sequenceFlow', conditions.get(flow.id))),
      ...nodes.flatMap(({ item, part }) => (part.mayEnd ? wayOut(idOf(item.id), plane) : [])),
      ...undoing.map((flow) => this.flow(flow, 'association')),
    ];
  }

  private isConnected(flow: Item, nodes: ReadonlyMap<string, Item>): boolean {
    if (nodes.has(flow.startId ?? '') && nodes.has(flow.endId ?? '')) return true;
    this.process.block(
      `The flow "${flow.id}" from "${flow.startId ?? ''}" to "${flow.endId ?? ''}" lacks an element at one end, and is left out.`,
      'Draw it again if it is needed.',
    );
    return false;
  }

  private node({ item, context, part }: Node, scope: Scope, isHandler: boolean): string {
    const id = idOf(item.id);
    const isForCompensation = isHandler || item.isForCompensation === true ? 'true' : undefined;
    const attributes = { id, isForCompensation, default: part.mayEnd ? `${id}-else` : undefined };
    const label =
      item.text && part.attributes?.name !== undefined && part.attributes.name !== item.text;
    const described = item.description ? [item.description] : [];
    // The first documentation of a user task is what people are shown, so it must not be a note.
    const first = part.instructions === undefined ? described : [part.instructions];
    const documentation = [...first, ...(label ? [`Label in EspoCRM: ${item.text ?? ''}`] : [])];
    return this.write(item, context, part, { attributes, documentation }, () => {
      if (part.steps) return writeSteps(id, part.steps, this.diagram(id).plane);
      if (part.tag !== 'subProcess') return [];
      const box = isExpanded(item) ? scope.plane.boxOf(id) : undefined;
      return this.container(item.dataList ?? [], {
        around: { ...scope.around, targetType: part.targetType ?? scope.around.targetType },
        parent: item,
        ...(box ? { plane: scope.plane, corner: cornerOf(box) } : this.diagram(id)),
      });
    });
  }

  private flow(item: Item, tag: string, condition?: string): string {
    const context = new ElementContext(this.process.around);
    const settings = new ItemSettings(item);
    settings.ignore(...STRUCTURE);
    context.blockUnread(settings);
    const isAssociation = tag === 'association';
    const attributes = {
      sourceRef: idOf(item.startId ?? ''),
      targetRef: idOf(item.endId ?? ''),
      ...(isAssociation && { name: undefined, associationDirection: 'One' }),
    };
    const body = condition === undefined ? [] : [element('conditionExpression', {}, condition)];
    const documentation = [isAssociation && item.text, item.description].flatMap((x) => x || []);
    return this.write(
      item,
      context,
      { tag, attributes, body },
      { attributes: { id: idOf(item.id) }, documentation },
    );
  }

  private write(
    item: Item,
    context: ElementContext,
    part: BpmnElement,
    placing: Placing,
    inside = (): string[] => [],
  ): string {
    const own = [part, ...(part.steps ?? [])].map((one) => writeElement(one, placing)).join('');
    context.checkCharacters(own + (item.text ?? ''));
    const place = { elementId: placing.attributes.id, elementName: item.text?.trim() || null };
    this.notes.push(...context.remarks.map((remark) => ({ ...place, ...remark })));
    return writeElement(part, {
      attributes: { ...placing.attributes, name: item.text || undefined, 'sb:todo': context.todo },
      documentation: [...(placing.documentation ?? []), ...documentationOf(context.remarks, item)],
      children: inside(),
    });
  }
}

/** The default flow of a gateway at which EspoCRM lets a token end. */
function wayOut(gateway: string, plane: Plane): string[] {
  const [flow, end] = [`${gateway}-else`, `${gateway}-end`];
  const box = plane.boxOf(gateway);
  if (box) plane.add(end, { box: plane.beside(box, EVENT, 25) });
  plane.connect(flow, gateway, end);
  return [
    element('endEvent', { id: end }),
    element('sequenceFlow', { id: flow, sourceRef: gateway, targetRef: end }),
  ];
}
