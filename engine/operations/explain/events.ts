import type { Engine } from '../../engine.js';
import { timeAt, type Position } from '../../interpreter/state.js';
import type { Origin } from '../../store/items.js';

/** Something that moved a process, or could have. */
export interface EventInfo {
  /** `manual` is a call of `processes.start()`. `unknown` is one whose history retention has removed. */
  readonly kind:
    'signal' | 'message' | 'timer' | 'task' | 'action' | 'manual' | 'repair' | 'unknown';
  /** Null for a signal that no worker has put in order yet. */
  readonly position: number | null;
  readonly at: Date;
  /** All signals of the change or broadcast, or the message. */
  readonly names: readonly string[];
  /** The element that it reached. */
  readonly elementId: string | null;
  /** The user who wrote, broadcast, resolved or repaired. */
  readonly user: string | null;
  /** The process that wrote or threw it, and the last steps that led there, oldest first. */
  readonly processId: string | null;
  readonly chain: readonly string[];
}

export type ExplainServices = Pick<Engine, 'entities' | 'versions' | 'timeZone' | 'retention'>;

export const eventAt = (
  kind: EventInfo['kind'],
  position: Position,
  known: Partial<EventInfo> = {},
): EventInfo => ({
  kind,
  position,
  at: new Date(timeAt(position)),
  names: [],
  elementId: null,
  user: null,
  processId: null,
  chain: [],
  ...known,
});

export const authorOf = (from: {
  readonly origin?: Origin | null;
  readonly user?: string | null;
}): Pick<EventInfo, 'user' | 'processId' | 'chain'> => ({
  user: from.user ?? null,
  processId: from.origin?.process ?? null,
  chain: from.origin?.chain ?? [],
});
