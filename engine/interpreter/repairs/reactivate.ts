import type { Position, State } from '../state.js';
import type { Tokens } from '../tokens.js';
import { rearm, startAtElement } from './start-at.js';

/** A stopped process as it stood. Its timers keep their due times; its waits hear from `now` on. */
export function stateBeforeStop({ halted, ...state }: State, now: Position): State | undefined {
  if (!halted || halted.tokens.length === 0) return undefined;
  const fresh = <T extends { cause: Position }>(token: T): T => ({ ...token, cause: now });
  return {
    ...state,
    tokens: [...state.tokens, ...halted.tokens].map(fresh),
    waits: halted.waits.map((wait) => ({ ...wait, after: now, since: state.tick })),
  };
}

/** Puts a process that has no tokens left at an element, with its event sub-processes armed. */
export function restartAt(tokens: Tokens, element: string, now: Position): void {
  rearm(tokens.root);
  startAtElement(tokens, element, now);
}
