import { element, type Attributes } from '../xml/write.js';

/** What an element of EspoCRM becomes, without its id and its place. */
export interface BpmnElement {
  readonly tag: string;
  /** Its name, where it is one of several steps. */
  readonly label?: string;
  readonly attributes?: Attributes;
  readonly parameters?: readonly string[];
  /** Variables of its own, with the Formula for their first values. */
  readonly locals?: ReadonlyMap<string, string>;
  readonly script?: string;
  /** Its event definition or loop. */
  readonly body?: readonly string[];
  /** The actions of a task that has several. */
  readonly steps?: readonly BpmnElement[];
}

/** Text with placeholders. */
export const textParameter = (name: string, text: string): string =>
  element('sb:parameter', { name, text });

export const codeParameter = (name: string, expression: string): string =>
  element('sb:parameter', { name, expression });

export const action = (
  name: string,
  parameters: readonly string[],
  result?: string,
): BpmnElement => ({
  tag: 'serviceTask',
  attributes: { 'sb:action': name, 'sb:resultVariable': result },
  parameters,
});

export const scriptTask = (script: string): BpmnElement => ({ tag: 'scriptTask', script });

/** Gives it copies of these variables, so that what it assigns to them stays inside. */
export const withCopies = (part: BpmnElement, names: readonly string[]): BpmnElement => ({
  ...part,
  locals: new Map([...names.map((name) => [name, `$${name}`] as const), ...(part.locals ?? [])]),
});

function localsOf(id: string, locals: ReadonlyMap<string, string>): string[] {
  if (locals.size === 0) return [];
  const assignments = Array.from(locals, ([name, value]) =>
    element('assignment', {}, [element('from', {}, value), element('to', {}, name)]),
  );
  // The schema wants a target even where assignments name theirs. Modelers write this one.
  return [
    element('property', { id: `${id}-local`, name: '__targetRef_placeholder' }),
    element('dataInputAssociation', { id: `${id}-locals` }, [
      element('targetRef', {}, `${id}-local`),
      ...assignments,
    ]),
  ];
}

export interface Placing {
  readonly attributes: Attributes & { readonly id: string };
  readonly documentation?: readonly string[];
  readonly children?: readonly string[];
}

export function writeElement(part: BpmnElement, placing: Placing): string {
  const { parameters = [], locals = new Map<string, string>(), body = [] } = part;
  const { attributes, documentation = [], children = [] } = placing;
  return element(part.tag, { ...attributes, ...part.attributes }, [
    ...documentation.map((text) => element('documentation', {}, text)),
    ...(parameters.length > 0 ? [element('extensionElements', {}, parameters)] : []),
    ...localsOf(attributes.id, locals),
    ...body,
    ...(part.script === undefined ? [] : [element('script', {}, part.script)]),
    ...children,
  ]);
}
