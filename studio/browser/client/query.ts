import { useEffect, useState } from 'preact/hooks';
import type { Route, Sent } from '../../contract/index.js';
import { call, type Answer } from './api.js';
import { onChange } from './live.js';

export interface Query<Data> {
  readonly data?: Data;
  readonly error?: unknown;
}

/** On a busy system a page rests this long, or five times what its answer took. */
const THROTTLE_MS = 700;

interface QueryOptions {
  /** Reads again whenever something may have changed. The default is true. */
  readonly live?: boolean;
  /** For input that changes as one types: waits so long first, and shows the last answer meanwhile. */
  readonly delay?: number;
}

/** Without input, nothing is asked. */
export function useQuery<R extends Route>(
  route: R,
  input: Sent<R> | undefined,
  options: QueryOptions = {},
): Query<Answer<R>> {
  const { live = true, delay } = options;
  const key = input && route + JSON.stringify(input);
  const [state, setState] = useState<Query<Answer<R>> & { key?: string }>({});
  useEffect(() => {
    if (!input) return undefined;
    const is = { wanted: true, resting: true, gone: false };
    const ask = async (): Promise<void> => {
      if (is.resting || !is.wanted || is.gone) return;
      Object.assign(is, { wanted: false, resting: true });
      const began = performance.now();
      await call(route, input).then(
        (data) => is.gone || setState({ key, data }),
        (error: unknown) =>
          is.gone ||
          setState((last) => ({ key, error, data: last.key === key ? last.data : undefined })),
      );
      rest(Math.max(THROTTLE_MS, 5 * (performance.now() - began)));
    };
    const rest = (ms: number): unknown =>
      setTimeout(() => {
        is.resting = false;
        void ask();
      }, ms);
    rest(delay ?? 0);
    const leave = onChange(() => {
      is.wanted ||= live;
      void ask();
    });
    return () => {
      is.gone = true;
      leave();
    };
  }, [key, live]);
  return state.key === key || (delay !== undefined && input) ? state : {};
}

type Paged = { [R in Route]: Answer<R> extends { next: string | null } ? R : never }[Route];

export interface Pages<Data> extends Query<Data> {
  readonly back?: () => void;
  readonly forward?: () => void;
}

export function usePages<R extends Paged>(
  route: R,
  input: Sent<R>,
  options?: QueryOptions,
): Pages<Answer<R>> {
  const key = route + JSON.stringify(input);
  const [trail, setTrail] = useState({ key, cursors: new Array<string>() });
  const cursors = trail.key === key ? trail.cursors : [];
  const query = useQuery(route, { ...input, cursor: cursors.at(-1) }, options);
  const next = (query.data as { next: string | null } | undefined)?.next;
  return {
    ...query,
    back: cursors.length > 0 ? () => setTrail({ key, cursors: cursors.slice(0, -1) }) : undefined,
    forward: next ? () => setTrail({ key, cursors: [...cursors, next] }) : undefined,
  };
}
