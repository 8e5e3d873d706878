import { definitions, element } from '../xml/write.js';
import { createdIn } from './created.js';
import { readRows } from './csv.js';
import { readFlowchart, type Exported } from './format.js';
import { withKeys } from './names.js';
import { documentationOf, type Note } from './notes.js';
import { ElementContext } from './context.js';
import { forXml } from './text.js';
import { Writer } from './writer.js';

export interface Imported {
  /** Its name in EspoCRM. */
  readonly name: string;
  /** Also safe as the name of a file. */
  readonly key: string;
  readonly xml: string;
  readonly notes: readonly Note[];
}

type Keyed = Exported & { readonly key: string };

/** An export need not have ids, and then a name that only one flowchart has will do. */
function keyAmong(all: readonly Keyed[], id: string, name?: string): string | undefined {
  const [only, second] = all.filter((one) => (one.id ? one.id === id : one.name === name));
  return second ? undefined : only?.key;
}

function remarkOnWhole(context: ElementContext, { items, isActive, hasOwners }: Exported): void {
  if (items.length === 0) context.block('It has no elements.', 'Delete the file, or draw it.');
  if (!isActive) {
    context.changed(
      'It is not active in EspoCRM, and deploying makes it active.',
      'Deploy it only if it should run, with isExecutable="true".',
    );
  }
  if (hasOwners) {
    context.changed(
      'Its assigned user and teams are left out, since a process has none.',
      'Name them on the user tasks that need them.',
    );
  }
}

function importFlowchart(flowchart: Keyed, all: readonly Keyed[]): Imported {
  const { name, key, description, targetType, items } = flowchart;
  const declared = new Map<string, { id: string; xml: string }>();
  const context = new ElementContext({
    targetType,
    created: createdIn(items),
    readsResponse: JSON.stringify(items).includes('lastHttpResponse'),
    flowchartKey: (id, called) => keyAmong(all, id, called),
    declare(tag, text) {
      const id = declared.get(`${tag} ${text}`)?.id ?? `${tag}_${declared.size + 1}`;
      const code = /^(error|escalation)$/.test(tag) ? { [`${tag}Code`]: text } : {};
      declared.set(`${tag} ${text}`, { id, xml: element(tag, { id, name: text, ...code }) });
      return id;
    },
  });
  remarkOnWhole(context, flowchart);
  const writer = new Writer(context);
  const elements = writer.elements(key, items);
  const roots = Array.from(declared.values(), ({ xml }) => xml);
  context.checkCharacters(name + description + roots.join(''));

  const attributes = {
    id: key,
    name: name || undefined,
    isExecutable: String(flowchart.isActive),
    'sb:targetType': targetType,
    'sb:todo': context.todo,
  };
  const texts = [...(description ? [description] : []), ...documentationOf(context.remarks)];
  const xml = definitions({ id: 'definitions_1', targetNamespace: 'urn:signalbox:imported' }, [
    ...roots,
    element('process', attributes, [
      ...texts.map((text) => element('documentation', {}, text)),
      ...elements,
    ]),
    ...writer.planes.map((plane) => plane.write()),
  ]);
  const own = context.remarks.map((remark) => ({ elementId: null, elementName: null, ...remark }));
  return { name, key, xml: forXml(xml), notes: [...own, ...writer.notes] };
}

/** The flowcharts of EspoCRM's CSV export as BPMN. What is no such export is refused as a whole. */
export function importEspoCrm(csv: string | Uint8Array): Imported[] {
  const all = withKeys(readRows(csv).map(readFlowchart));
  return all.map((flowchart) => importFlowchart(flowchart, all));
}
