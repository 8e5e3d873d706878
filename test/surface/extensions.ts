import ts from 'typescript';
import type { Problem } from '../../index.js';
import type { Extensions } from './declare.js';
import { descendants } from './program.js';

export type Check = (xml: string) => { problems: readonly Problem[] };

/** An element with a place for attributes (ATTRIBUTES) and one for children (CHILDREN). */
const probed = (name: string, attributes = '', inner = '') =>
  `<${name} id="x" ${attributes} ATTRIBUTES>CHILDREN${inner}</${name}>`;
const file = (process: string, roots = '') =>
  `<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL" xmlns:sb="urn:signalbox:bpmn:1">${process}${roots}</definitions>`;
const inProcess = (inner: string, roots = '') =>
  file(`<process id="p" sb:targetType="Lead"><task id="t"/>${inner}</process>`, roots);

const ACTIVITIES = `task serviceTask sendTask receiveTask userTask manualTask scriptTask
  businessRuleTask callActivity subProcess transaction adHocSubProcess`.split(/\s+/);
const CATCHING = ['startEvent', 'intermediateCatchEvent', 'boundaryEvent'];
const THROWING = ['intermediateThrowEvent', 'endEvent'];
const DEFINITIONS = {
  message: ['messageRef="message"', ''],
  signal: ['signalRef="signal"', ''],
  timer: ['', '<timeDuration>PT1H</timeDuration>'],
  conditional: ['', '<condition>true</condition>'],
};
const ROOTS = '<message id="message" name="m"/><signal id="signal" name="s"/>';

/** A file for each place where an extension may stand. */
function places(): Record<string, string> {
  const files: Record<string, string> = { process: file(probed('process', '', '<task id="t"/>')) };
  for (const name of ACTIVITIES) {
    const message = /^(send|receive)/.test(name) ? 'messageRef="message"' : '';
    files[name] = inProcess(probed(name, message), ROOTS);
  }
  for (const event of [...CATCHING, ...THROWING]) {
    const attached = event === 'boundaryEvent' ? 'attachedToRef="t"' : '';
    for (const [kind, [attributes, inner]] of Object.entries(DEFINITIONS)) {
      if (THROWING.includes(event) && inner) continue;
      const tag = `${kind}EventDefinition`;
      const definition = `<${tag} ${attributes}>${inner}</${tag}>`;
      files[`${kind} ${event}`] = inProcess(probed(event, attached, definition), ROOTS);
      files[`${tag} in ${event}`] = inProcess(
        `<${event} id="e" ${attached}>${probed(tag, attributes, inner)}</${event}>`,
        ROOTS,
      );
    }
  }
  files.message = inProcess('<receiveTask id="r" messageRef="x"/>', probed('message', 'name="m"'));
  const loop = 'multiInstanceLoopCharacteristics';
  files[loop] = inProcess(`<task id="each">${probed(loop)}</task>`);
  return files;
}

/** The names that may be extensions: those after "sb:", and calls' arguments in the same files. */
export function candidateNames(sources: ts.SourceFile[]): string[] {
  const names = sources
    .filter(({ text }) => text.includes('sb:'))
    .flatMap((source) => descendants(source).filter(ts.isStringLiteralLike))
    .filter(({ text, parent }) => text.startsWith('sb:') || ts.isCallExpression(parent))
    .flatMap(({ text }) => /^(?:sb:)?([a-z][a-zA-Z]*)$/.exec(text)?.[1] ?? []);
  return [...new Set(names)].sort();
}

/** Finds the `sb:` attributes and elements by trying each name, and keeping those not refused. */
export function probeExtensions(check: Check, names: string[]): Extensions {
  const messagesOf = (xml: string, attributes: string[], children: string[] = []) => {
    const inner = children.map((name) => `<${name}/>`).join('');
    const filled = xml
      .replace('ATTRIBUTES', attributes.map((name) => `${name}="x"`).join(' '))
      .replace('CHILDREN', inner && `<extensionElements>${inner}</extensionElements>`);
    return check(filled).problems.map(({ message }) => message);
  };
  /** A name that nothing takes shows that refusals are being recognised. */
  function accepted(place: string, tried: string[], run: (all: string[]) => string[]): string[] {
    const control = tried[0].replace(/\w+$/, 'noSuchName');
    const refused = new Set(
      run([...tried, control]).map(
        (text) => /^<?([\w:]+)>? has no (meaning|effect)/.exec(text)?.[1],
      ),
    );
    if (!refused.has(control)) throw new Error(`No refusal of ${control} on ${place} was found.`);
    return tried.filter((name) => !refused.has(name));
  }
  function attributesOf(place: string, xml: string, tried: string[]) {
    const found = accepted(place, tried, (all) => messagesOf(xml, all));
    const messages = messagesOf(xml, found);
    const choicesOf = (name: string) =>
      messages.find((text) => text.startsWith(`${name} is "x". Use one of: `))?.split('of: ')[1];
    return Object.fromEntries(
      found.map((name) => [name, choicesOf(name)?.match(/\w+/g) ?? undefined]),
    );
  }

  const qualified = names.map((name) => `sb:${name}`);
  const extensions: Extensions = {};
  const parents = new Map<string, string>();
  for (const [place, xml] of Object.entries(places())) {
    // An action takes the place of a message, so the others are tried without it.
    const withoutAction = qualified.filter((name) => name !== 'sb:action');
    const found = {
      ...attributesOf(place, xml, withoutAction),
      ...attributesOf(place, xml, ['sb:action']),
    };
    // An element takes parameters only once it has an action.
    const action = 'sb:action' in found ? ['sb:action'] : [];
    for (const child of accepted(place, qualified, (all) => messagesOf(xml, action, all))) {
      found[`<${child}>`] = undefined;
      parents.set(child, xml.replace('ATTRIBUTES', action.map((name) => `${name}="x"`).join('')));
    }
    if (Object.keys(found).length > 0) extensions[place] = found;
  }
  // Names such as "id" pass on any element.
  const anywhere = attributesOf(
    'extensionElements',
    inProcess('<extensionElements ATTRIBUTES/>'),
    names,
  );
  const own = names.filter((name) => !(name in anywhere));
  for (const [child, parent] of parents) {
    const xml = parent.replace(
      'CHILDREN',
      `<extensionElements><${child} ATTRIBUTES/></extensionElements>`,
    );
    extensions[child] = attributesOf(child, xml, own);
  }
  return extensions;
}
