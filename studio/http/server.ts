import type { IncomingMessage, ServerResponse } from 'node:http';
import { user as userShape } from '../../api/access.js';
import type { Signalbox } from '../../api/signalbox.js';
import { SignalboxError } from '../../errors.js';
import { actAsSystem, acting, type Id, type User } from '../../orm/acting.js';
import { contract } from '../contract/index.js';
import type { Call } from '../routes/handler.js';
import { perform } from '../routes/index.js';
import { sendAsset } from './assets.js';
import { ChangeStream } from './change-stream.js';
import { openApiDocument } from './openapi.js';
import { refusalOf } from './refusals.js';
import { bodyOf, checkSite } from './request.js';
import { findRoute, hasBody } from './router.js';

/** Stands for whoever holds the command's token. */
export const SYSTEM = Symbol('the system');

export type Identity = User | Id | null | undefined;

export interface Settings {
  authenticate(request: unknown): Identity | typeof SYSTEM | Promise<Identity>;
  readonly editRecords: boolean;
}

const BODY_BYTES = 1e6;
/** A BPMN file can have 10 MB, and grows inside JSON. */
const FILE_BYTES = 16e6;

const HEADERS = new Map([
  // bpmn-js and CodeMirror write styles into the page, and the icon font is inside the style sheet.
  [
    'content-security-policy',
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; font-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'self'",
  ],
  ['x-content-type-options', 'nosniff'],
  ['referrer-policy', 'no-referrer'],
  ['cross-origin-resource-policy', 'same-origin'],
]);

function sendJson(response: ServerResponse, status: number, body: unknown): void {
  if (body === undefined) {
    response.writeHead(204).end();
    return;
  }
  const text = JSON.stringify(body, (_, value: unknown) =>
    typeof value === 'bigint' ? String(value) : value,
  );
  response
    .writeHead(status, {
      'content-type': 'application/json; charset=utf-8',
      'cache-control': 'no-store',
    })
    .end(text);
}

/** Answers the studio's requests, whichever framework brings them. */
export class Server {
  private readonly pulse: ChangeStream;
  private document: object | undefined;

  constructor(
    private readonly box: Signalbox,
    private readonly settings: Settings,
  ) {
    this.pulse = new ChangeStream(box.context);
  }

  /** `url` is the part below the mount path, and `hosts` is the framework's own request. */
  async answer(
    url: string,
    request: IncomingMessage,
    response: ServerResponse,
    hosts: unknown,
  ): Promise<void> {
    const [, path = '', query = ''] = /^([^?]*)\??(.*)$/s.exec(url) ?? [];
    for (const [name, value] of HEADERS) response.setHeader(name, value);
    try {
      if (!path.startsWith('/api/')) {
        await this.page(path, request, response);
        return;
      }
      checkSite(request);
      await this.asCaller(hosts, (call) =>
        this.api(path.slice('/api'.length), query, request, response, call),
      );
    } catch (error) {
      if (response.headersSent || response.destroyed) return;
      const { status, body } = refusalOf(error, this.box.context.engine.logger);
      // What is left of a body that was refused is not waited for.
      if (!request.complete) response.setHeader('connection', 'close');
      request.resume();
      sendJson(response, status, body);
    }
  }

  private async page(
    path: string,
    request: IncomingMessage,
    response: ServerResponse,
  ): Promise<void> {
    if (request.method !== 'GET' && request.method !== 'HEAD')
      throw new SignalboxError(
        'not-found',
        'There is no such route. Those of the API begin with api/.',
      );
    const [whole = ''] = String(Reflect.get(request, 'originalUrl') ?? request.url).split('?');
    // The page's own addresses are relative, so its own must end in a slash.
    if (path.length <= 1 && !whole.endsWith('/'))
      response.writeHead(307, { location: `./${whole.slice(whole.lastIndexOf('/') + 1)}/` }).end();
    else await sendAsset(path.slice(1) || 'index.html', request, response);
  }

  private async asCaller(request: unknown, work: (call: Call) => Promise<void>): Promise<void> {
    const { box, settings } = this;
    const { context } = box;
    const known = { box, context, editRecords: settings.editRecords };
    const who = await settings.authenticate(request);
    if (who === SYSTEM) return actAsSystem(() => work({ ...known, user: undefined }));
    if (!who && who !== 0) throw new SignalboxError('unauthenticated', 'Sign in first.');
    if (!userShape.safeParse(typeof who === 'object' ? who : { id: who }).success)
      throw new Error(
        'authenticate() must return a user such as { id: 7, admin: true }, an id, or null.',
      );
    return box.runAs(who, () => {
      const { user } = acting();
      // Without roles, Signalbox's own calls would let any user do anything.
      if (!user?.admin && !context.engine.access) {
        throw new SignalboxError(
          'forbidden',
          'Only administrators may come in, since the application has set no roles with the option "access".',
        );
      }
      return work({ ...known, user });
    });
  }

  private async api(
    path: string,
    query: string,
    request: IncomingMessage,
    response: ServerResponse,
    call: Call,
  ): Promise<void> {
    const { method = '' } = request;
    if (method === 'GET' && path === '/live') {
      this.pulse.add(response);
      return;
    }
    if (method === 'GET' && path === '/openapi.json') {
      sendJson(response, 200, (this.document ??= openApiDocument()));
      return;
    }
    const { route, parameters } = findRoute(method, path);
    const { audience, takesFile, changesNothing } = contract[route];
    if (audience === 'administrator') call.context.requireAdministrator('do this');
    const sent = hasBody(method)
      ? await bodyOf(request, takesFile ? FILE_BYTES : BODY_BYTES)
      : Object.fromEntries(new URLSearchParams(query));
    const result = await perform(route, { ...sent, ...parameters }, call);
    sendJson(response, 200, result);
    if (method !== 'GET' && !changesNothing) this.pulse.announce();
  }
}
