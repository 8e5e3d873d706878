import type { Item } from '../format.js';
import type { BpmnElement } from '../bpmn-element.js';
import type { ItemSettings } from '../settings.js';
import type { ElementContext } from '../context.js';

export interface Source {
  readonly item: Item;
  readonly settings: ItemSettings;
  readonly context: ElementContext;
  /** The sub-process that it is in. */
  readonly parent: Item | undefined;
  readonly incoming: readonly Item[];
  readonly outgoing: readonly Item[];
}

export interface Translated extends BpmnElement {
  /** Of a gateway: the condition of each flow, in the order in which they are tried. */
  readonly conditions?: ReadonlyMap<string, string>;
  /** Of a gateway: a token for which no condition holds ends there. */
  readonly mayEnd?: boolean;
  /** Of a sub-process: the entity of the target inside. */
  readonly targetType?: string;
  /** Of a user task: what people are shown, if it has no instructions. */
  readonly instructions?: string;
}

export type Translate = (source: Source) => Translated;
