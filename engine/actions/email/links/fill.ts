import { Fault } from '../../../../errors.js';
import { withLinks, WrittenLink } from '../../../../flowcharts/email-links.js';
import { toPlain } from '../../../../flowcharts/formula/convert.js';
import { isDictionary } from '../../../../flowcharts/formula/value.js';
import type { Target } from '../../../../flowcharts/signal-name.js';
import { identify, Session } from '../../../../orm/records/session.js';
import type { Parameter } from '../../../interpreter/ports.js';
import { targetOfRow } from '../../../targets.js';
import type { BuiltinCall } from '../../builtin/builtin.js';
import { chosenRecord } from '../../builtin/choice.js';
import { buildUrl } from '../../http/url.js';
import {
  render,
  soleValue,
  scalarText,
  type FilledValue,
  type TemplatePart,
} from '../../template.js';
import { digestOf } from '../message-id.js';
import { signLink } from './token.js';

/** Signs the links in the bodies of one email. */
export class EmailLinks {
  /** For the List-Unsubscribe header: the first opt-out link, without the redirect that RFC 8058 forbids. */
  unsubscribe: string | undefined;
  private readonly found = new Map<string, Target>();

  constructor(private readonly call: BuiltinCall) {}

  /** The body, with each link as a filled-in value. */
  async fill(parameter: 'text' | 'html', parts: Parameter): Promise<Parameter> {
    const filled: TemplatePart[] = [];
    for (const piece of withLinks<FilledValue>(parts))
      filled.push(
        piece instanceof WrittenLink ? { value: await this.sign(parameter, piece) } : piece,
      );
    return filled;
  }

  private async sign(
    parameter: string,
    { kind, given }: WrittenLink<FilledValue>,
  ): Promise<string> {
    const { call } = this;
    const text = (name: string): string | undefined => {
      const pieces = given.get(name);
      const filled = pieces && render(pieces, (value) => scalarText(parameter, value));
      if (filled !== '') return filled;
      throw new Fault(
        'invalid-link',
        `The "${name}" of the link "${kind}" is empty. Set it first.`,
      );
    };
    const url = given
      .get('url')
      ?.map((piece) =>
        typeof piece === 'string' && parameter === 'html' ? piece.replaceAll('&amp;', '&') : piece,
      );
    const confirm = text('confirm');
    if (confirm !== undefined && confirm !== 'true' && confirm !== 'false')
      throw new Fault(
        'invalid-link',
        `In the link "${kind}", write confirm=true or confirm=false.`,
      );
    const link = {
      kind,
      record: kind === 'clickUniqueUrl' ? undefined : await this.find(chosenRecord(call)),
      event: kind.startsWith('event') ? await this.event(given.get('event')) : undefined,
      id: text('id') ?? text('form') ?? text('list'),
      confirm: confirm === 'true' || undefined,
      once: digestOf('link', call.idempotencyKey),
    };
    const expires = text('expires');
    if (kind === 'optOut') this.unsubscribe ??= signLink(call.engine, link, expires);
    return signLink(call.engine, { ...link, url: url && buildUrl(url, new Map()).href }, expires);
  }

  /** A record, or `Meeting:ID`. By default it is the target, where the email is for another record. */
  private event(pieces: readonly TemplatePart[] | undefined): Promise<Target> {
    const { engine, parameters, target } = this.call;
    if (!pieces && target && parameters.has('record')) return this.find(target);
    const value = soleValue(pieces ?? [])?.value ?? null;
    if (isDictionary(value)) return this.find(identify(engine.entities, toPlain(value)));
    const written = render(pieces ?? [], (part) => scalarText('event', part));
    const [, type, id] = /^([^:]+):(.+)$/s.exec(written) ?? [];
    if (type !== undefined) return this.find(identify(engine.entities, { type, id }));
    throw new Fault(
      'invalid-link',
      'An invitation link needs its event. Write event=Meeting:{$$id}, or event={$$meeting} for a record.',
    );
  }

  private async find(record: Target): Promise<Target> {
    const key = JSON.stringify([record.type, record.id]);
    const session = new Session(this.call.engine, undefined, undefined);
    const found = this.found.get(key) ?? targetOfRow(await session.require(record));
    this.found.set(key, found);
    return found;
  }
}
