import type { Item } from '../format.js';
import type { Part } from '../part.js';
import type { Settings } from '../settings.js';
import type { Site } from '../site.js';

export interface Source {
  readonly item: Item;
  readonly settings: Settings;
  readonly site: Site;
  /** The sub-process that it is in. */
  readonly parent: Item | undefined;
  readonly incoming: readonly Item[];
  readonly outgoing: readonly Item[];
}

export interface Translated extends Part {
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
