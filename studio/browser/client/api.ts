import type { Output, Route, Sent } from '../../contract/index.js';

type Json<T> = T extends Date ? string : T extends object ? { [Key in keyof T]: Json<T[Key]> } : T;

export type Answer<R extends Route> = Json<Output<R>>;
export type Problem = Answer<'POST /flowcharts/check'>['problems'][number];
export type Target = NonNullable<Answer<'GET /processes/:id'>['target']>;

class Refusal extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);
export const isRefusal = (error: unknown, code: string): boolean =>
  error instanceof Refusal && error.code === code;

const TOKEN = `signalbox token ${location.pathname}`;

export function keepToken(token: string): void {
  localStorage.setItem(TOKEN, token);
}

export function authorization(): Record<string, string> {
  const token = localStorage.getItem(TOKEN);
  return token === null ? {} : { authorization: `Bearer ${token}` };
}

export async function call<R extends Route>(route: R, input: Sent<R>): Promise<Answer<R>> {
  const [method, template = ''] = route.split(' ');
  const rest = new Map(Object.entries<unknown>(input).filter(([, value]) => value !== undefined));
  const path = template.replace(/:(\w+)/g, (_, name: string) => {
    const value = encodeURIComponent(String(rest.get(name)));
    rest.delete(name);
    return value;
  });
  const hasBody = method === 'POST' || method === 'PATCH';
  const query = new URLSearchParams(
    hasBody ? [] : Array.from(rest, ([name, value]) => [name, String(value)]),
  );
  const response = await fetch(`api${path}${query.size > 0 ? '?' : ''}${query.toString()}`, {
    method,
    headers: { ...authorization(), ...(hasBody && { 'content-type': 'application/json' }) },
    body: hasBody ? JSON.stringify(Object.fromEntries(rest)) : undefined,
  }).catch(() => {
    throw new Refusal('unreachable', 'The server cannot be reached. Check that it is running.');
  });
  const body: unknown = await response.json().catch(() => undefined);
  if (response.ok && (body !== undefined || response.status === 204)) return body as Answer<R>;
  // A proxy or the host application may answer in its own way.
  const { code = 'failed', message = `The server answered with the status ${response.status}.` } =
    (body ?? {}) as Partial<Refusal>;
  throw new Refusal(code, message);
}
