import { suggest } from '../../errors.js';
import { RULE_NAMESPACE } from '../rules/origin.js';
import type { XmlAttribute } from '../xml/parse.js';
import { NODES } from './nodes.js';
import { NAMESPACES, qualifiedName, type Tag } from './tag.js';
import {
  adviceOn,
  DESCRIPTIVE_ATTRIBUTES,
  DESCRIPTIVE_ELEMENTS,
  DESCRIPTIVE_ROOTS,
  isDefaultValue,
  isDefinition,
  isRefused,
  OTHER_ENGINES,
} from './vocabulary.js';

const FLOW_ELEMENTS = [...NODES, 'sequenceFlow'];
const NOT_RUN = ['choreography', 'correlationProperty', 'operationRef'];

/** Reports all within `tag` that the reader did not take. */
export function reportUnread(tag: Tag): void {
  if (tag.skipped) return;
  for (const attribute of tag.xml.attributes) reportAttribute(tag, attribute);
  for (const child of tag.children) {
    const name = child.qualifiedName;
    if (child.used || name === 'extensionElements') reportUnread(child);
    else if (!tag.parent && isDefinition(name)) continue;
    else if (DESCRIPTIVE_ELEMENTS.has(name) || (!tag.parent && DESCRIPTIVE_ROOTS.has(name)))
      reportDiagramOnlyAttributes(child);
    else if (child.vocabulary) reportElement(child, tag);
    else reportForeign(child, tag);
  }
}

/** Our attributes on what is only drawn, such as a pool or a lane. */
function reportDiagramOnlyAttributes(tag: Tag): void {
  for (const attribute of tag.xml.attributes) {
    if (attribute.namespace === NAMESPACES.sb) reportAttribute(tag, attribute);
  }
  for (const child of tag.children) reportDiagramOnlyAttributes(child);
}

function nearMiss(name: string, valid: Iterable<string>): string | undefined {
  const hint = suggest(name, valid);
  // Any short name is two letters away from "id".
  return name.length > 3 && hint.startsWith('Did') ? hint : undefined;
}

function reportElement(tag: Tag, parent: Tag): void {
  const name = tag.qualifiedName;
  const isExtension =
    tag.vocabulary === 'bpmn' ? parent.name === 'extensionElements' : tag.vocabulary !== 'sb';
  if (isRefused(name)) {
    tag.error('unsupported', `<${name}> is not supported. ${adviceOn(name)}`);
  } else if (isExtension || NOT_RUN.includes(name)) {
    tag.warn('not-run', `<${name}> has no effect here. ${adviceOn(name)}`);
  } else {
    const hint = FLOW_ELEMENTS.includes(name)
      ? 'Move it into a process or a sub-process.'
      : (nearMiss(name, parent.sought) ?? 'Remove it.');
    tag.error('unknown-element', `<${name}> has no meaning in <${parent.name}>. ${hint}`);
  }
}

function reportForeign(tag: Tag, parent: Tag): void {
  const { name, namespace } = tag.xml;
  if (OTHER_ENGINES.test(namespace)) {
    tag.warn('not-run', `<${name}> is for another engine, and has no effect. ${adviceOn(name)}`);
  } else if (parent.name !== 'extensionElements' && parent.sought.has(name)) {
    tag.error('unknown-element', `Put <${name}> in the namespace ${NAMESPACES.bpmn}.`);
  }
}

function reportAttribute(tag: Tag, attribute: XmlAttribute): void {
  const name = qualifiedName(attribute);
  const value = attribute.value.trim();
  if (tag.asked.has(name) || DESCRIPTIVE_ATTRIBUTES.has(name)) return;
  if (attribute.namespace === RULE_NAMESPACE) return;
  const refuse = (message: string): void => tag.error('unknown-attribute', message);
  const meaningless = `${name} has no meaning on this <${tag.name}>.`;
  const isForeign = name.startsWith('?:');
  if (name.startsWith('sb:')) {
    const ours = [...tag.asked].filter((asked) => asked.startsWith('sb:'));
    refuse(`${meaningless} ${ours.length > 0 ? suggest(name, ours) : 'Remove it.'}`);
  } else if (isForeign ? /signalbox/i.test(attribute.namespace) : tag.asked.has(`sb:${name}`)) {
    refuse(
      `${attribute.name} is in the wrong namespace. Write sb:${attribute.name}, with xmlns:sb="${NAMESPACES.sb}".`,
    );
  } else if (OTHER_ENGINES.test(attribute.namespace)) {
    const advice = adviceOn(attribute.name);
    tag.warn('not-run', `${attribute.name} is for another engine, and has no effect. ${advice}`);
  } else if (!isForeign && value !== '' && !isDefaultValue(name, value)) {
    const known = name.includes(':') ? [] : [...tag.asked].filter((asked) => !asked.includes(':'));
    const near = nearMiss(name, known);
    if (near) refuse(`${meaningless} ${near}`);
    else tag.warn('not-run', `${name} has no effect on this <${tag.name}>. ${adviceOn(name)}`);
  }
}
