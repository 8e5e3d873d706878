import { NAMESPACES } from '../read/tag.js';

export type Attributes = Readonly<Record<string, string | number | undefined>>;

/** The characters that XML has no way to write, such as most control characters. */
export const NOT_XML = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

/** Line breaks and tabs are escaped too, since XML would make spaces of them in an attribute. */
const escape = (text: string): string =>
  text.replace(/[&<>"\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`);

/** `content` is text, or a list of elements. */
export function element(
  tag: string,
  attributes: Attributes,
  content: string | readonly string[] = [],
): string {
  const written = Object.entries(attributes).flatMap(([name, value]) =>
    value === undefined ? [] : ` ${name}="${escape(String(value))}"`,
  );
  const open = `<${tag}${written.join('')}`;
  if (content.length === 0) return `${open} />`;
  if (typeof content === 'string') return `${open}>${escape(content)}</${tag}>`;
  return `${open}>\n  ${content.join('\n').replaceAll('\n', '\n  ')}\n</${tag}>`;
}

const PREFIXES = {
  xmlns: NAMESPACES.bpmn,
  'xmlns:bpmndi': 'http://www.omg.org/spec/BPMN/20100524/DI',
  'xmlns:dc': 'http://www.omg.org/spec/DD/20100524/DC',
  'xmlns:di': 'http://www.omg.org/spec/DD/20100524/DI',
  'xmlns:sb': NAMESPACES.sb,
};

/** A whole BPMN file. */
export const definitions = (attributes: Attributes, content: readonly string[]): string =>
  `<?xml version="1.0" encoding="UTF-8"?>\n${element('definitions', { ...PREFIXES, ...attributes }, content)}\n`;

/** The shapes and edges of a process or a collapsed sub-process. `suffix` tells a file's diagrams apart. */
export const diagram = (owner: string, layout: readonly string[], suffix = ''): string =>
  element('bpmndi:BPMNDiagram', { id: `diagram${suffix}` }, [
    element('bpmndi:BPMNPlane', { id: `plane${suffix}`, bpmnElement: owner }, layout),
  ]);
