import { layoutProcess } from 'bpmn-auto-layout';
import { SignalboxError } from '../../errors.js';
import { checkFile } from '../check-file.js';
import { NAMESPACES } from '../read/tag.js';
import { diagram, definitions, element, type Attributes } from '../xml/write.js';
import type { Arrow, Draft, Node } from './draft.js';
import { expression } from './events.js';

export interface Heading extends Attributes {
  readonly id: string;
}

const ROOT = {
  'xmlns:xsi': 'http://www.w3.org/2001/XMLSchema-instance',
  targetNamespace: NAMESPACES.sb,
};

const allNodes = ({ nodes }: Draft): Node[] =>
  nodes.flatMap((node) => [node, ...(node.inner ? allNodes(node.inner) : [])]);

function withIds(arrows: readonly Arrow[]): (Arrow & { id: string })[] {
  const taken = new Map<string, number>();
  return arrows.map((arrow) => {
    const id = `${arrow.source}--${arrow.target}`;
    const count = (taken.get(id) ?? 0) + 1;
    taken.set(id, count);
    return { ...arrow, id: count === 1 ? id : `${id}--${count}` };
  });
}

/** The layout passes associations over, so in a `sketch` they are flows. */
function elementsOf(draft: Draft, sketch: boolean): string[] {
  const arrows = withIds(draft.arrows);
  const flows = arrows.filter(({ kind }) => sketch || kind !== 'association');
  const associations = arrows.filter((arrow) => !flows.includes(arrow));
  const nodes = draft.nodes.map(({ tag, id, attributes, content = [], inner }) => {
    const outgoing = flows.filter(({ source }) => source === id);
    const isHandler = associations.some(({ target }) => target === id);
    const own = {
      default: outgoing.find(({ kind }) => kind === 'default')?.id,
      isForCompensation: isHandler ? 'true' : undefined,
    };
    // The schema fixes this order.
    const isExtension = (part: string): boolean => part.startsWith('<extensionElements');
    return element(tag, { id, ...attributes, ...own }, [
      ...content.filter(isExtension),
      ...flows.filter(({ target }) => target === id).map((x) => element('incoming', {}, x.id)),
      ...outgoing.map((flow) => element('outgoing', {}, flow.id)),
      ...content.filter((part) => !isExtension(part)),
      ...(inner ? elementsOf(inner, sketch) : []),
    ]);
  });
  const ends = ({ id, source, target }: Arrow & { id: string }): Attributes => ({
    id,
    sourceRef: source,
    targetRef: target,
  });
  return [
    ...nodes,
    ...flows.map(({ condition, ...flow }) =>
      element(
        'sequenceFlow',
        ends(flow),
        condition === undefined ? [] : [expression('conditionExpression', condition)],
      ),
    ),
    ...associations.map((arrow) =>
      element('association', { ...ends(arrow), associationDirection: 'One' }),
    ),
  ];
}

function fileOf(heading: Heading, draft: Draft, sketch: boolean, diagrams: string[]): string {
  const roots = new Set(allNodes(draft).flatMap((node) => node.roots ?? []));
  const process = element('process', heading, elementsOf(draft, sketch));
  return definitions({ ...ROOT, id: `${heading.id}--definitions` }, [
    ...roots,
    process,
    ...diagrams,
  ]);
}

/** Only the diagram is taken from the layout, so the rest of the file stays as it was written. */
async function diagramOf(heading: Heading, draft: Draft): Promise<string> {
  const expanded = allNodes(draft)
    .filter(({ inner }) => inner)
    .map(({ id }) =>
      element('bpmndi:BPMNShape', { bpmnElement: id, isExpanded: 'true', id: `${id}_di` }),
    );
  const sketch = fileOf(heading, draft, true, [diagram(heading.id, expanded, '--sketch')]);
  const laidOut = await layoutProcess(sketch);
  const drawn = laidOut.slice(laidOut.indexOf('<bpmndi:BPMNDiagram'), laidOut.lastIndexOf('</'));
  return drawn.trimEnd().replaceAll('\n  ', '\n');
}

export async function render(heading: Heading, draft: Draft): Promise<string> {
  const { problems } = checkFile(fileOf(heading, draft.checkWhole(), false, []));
  const errors = problems
    .filter(({ severity }) => severity === 'error')
    .map(({ elementId, message }) => `At "${elementId ?? heading.id}": ${message}`);
  if (errors.length > 0) throw new SignalboxError('invalid-flowchart', errors.join('\n'));
  return fileOf(heading, draft, false, [await diagramOf(heading, draft)]);
}
