import type { Flowchart } from '../model.js';
import type { Problems } from '../problem.js';
import { XmlError } from '../xml/error.js';
import { parseXml } from '../xml/parse.js';
import { checkCollaborations } from './collaborations.js';
import { reportUnread } from './unread.js';
import { readProcess } from './process.js';
import { Document, NAMESPACES, Tag } from './tag.js';

export interface Definitions {
  readonly flowcharts: Flowchart[];
  readonly problems: Problems;
  /** For each id that is used once, the id of the process that it lies in. */
  readonly owners: ReadonlyMap<string, string>;
}

/** Reads every process of a file. Throws an `XmlError` only if it is no BPMN at all. */
export function readDefinitions(text: string): Definitions {
  const xml = parseXml(text);
  if (xml.name !== 'definitions' || xml.namespace !== NAMESPACES.bpmn) {
    const reason = `This is not BPMN 2.0: the root must be <definitions> in the namespace ${NAMESPACES.bpmn}.`;
    throw new XmlError('not-bpmn', reason, xml.line, 1);
  }
  const document = new Document();
  const root = new Tag(xml, document);
  const flowcharts = root.all('process').map(readProcess);

  const owners = new Map<string, string>();
  for (const tag of document.all) {
    const first = document.byId.get(tag.id);
    if (tag.vocabulary !== 'bpmn' || !first) continue;
    if (first === tag) {
      owners.set(tag.id, outermost(tag).id);
    } else {
      owners.delete(tag.id);
      const message = `The id "${tag.id}" is also used on line ${first.xml.line}. Change one.`;
      tag.error('duplicate-id', message);
    }
  }
  checkCollaborations(document);
  reportUnread(root);
  return { flowcharts, problems: document.problems, owners };
}

const outermost = (tag: Tag): Tag => (tag.parent?.parent ? outermost(tag.parent) : tag);
