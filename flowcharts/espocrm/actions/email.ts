import { action, codeParameter, textParameter, type BpmnElement } from '../bpmn-element.js';
import { literal, reading } from '../references.js';
import { Untranslatable, type ItemSettings } from '../settings.js';
import type { ElementContext } from '../context.js';
import { template } from '../text.js';

const ROLES = ['to', 'cc', 'replyTo', 'from'];
const ENTITIES = new Map([
  ['specifiedUsers', 'User'],
  ['specifiedContacts', 'Contact'],
]);

function addressOf(context: ElementContext, settings: ItemSettings, role: string): string[] {
  const kind = settings.text(role);
  if (kind === 'system' && role !== 'from')
    throw new Untranslatable(`"${role}" is the system's address.`, 'Write it out.');
  if (kind === 'system' || (kind === '' && role !== 'to')) return [];
  if (kind === 'specifiedEmailAddress') {
    const written = settings.text(`${role}EmailAddress`) || settings.required(`${role}Email`);
    return [textParameter(role, template(written.replaceAll(';', ',')))];
  }
  if (kind === 'targetEntity') return [codeParameter(role, 'emailAddress')];
  if (kind === 'currentUser') return [codeParameter(role, "env\\userAttribute('emailAddress')")];
  const entity = ENTITIES.get(kind);
  if (entity) {
    const ids = [`${role}Specified${entity}sIds`, `${role}SpecifiedEntityIds`]
      .map((key) => settings.texts(key))
      .find((some) => some.length > 0);
    context.keepsIds(`"${role}"`, ids ?? []);
    const each = ids?.map((id) => `record\\attribute('${entity}', ${literal(id)}, 'emailAddress')`);
    if (each) return [codeParameter(role, `list(${each.join(', ')})`)];
  }
  const link = /^link:([\w.]*[^s])$/.exec(kind)?.[1];
  if (link) return [codeParameter(role, reading(context, `${link}.emailAddress`))];
  throw new Untranslatable(
    `Signalbox cannot find the addresses of "${kind}" for "${role}".`,
    'Collect them in a script task, and give that list.',
  );
}

/** A send-message task, or the action of a workflow rule. */
export function email(
  context: ElementContext,
  settings: ItemSettings,
  result?: string,
): BpmnElement {
  const addresses = ROLES.flatMap((role) =>
    context.attempt(
      () => addressOf(context, settings, role),
      (todo) => [codeParameter(role, todo)],
    ),
  );
  // The lists of the choices that were not made stay in the export.
  settings.ignore(
    ...settings.keys.filter((key) => /^(to|cc|replyTo|from)(Specified|Email)/.test(key)),
  );
  const name = settings.text('emailTemplateName');
  const chosen = settings.text('emailTemplateId') && (name || settings.text('emailTemplateId'));
  const optOut = settings.flag('optOutLink') ? ', with {link:optOut} for its opt-out link' : '';
  const todo = context.lose(
    chosen ? `The email template "${chosen}" is not in the export.` : 'It has no email template.',
    `Write the parameters "subject" and "html"${optOut}.`,
  );
  if (settings.text('attachmentsVariable'))
    context.block('Signalbox sends no attachments.', 'Link to them, or use an action of your own.');
  if (!settings.flag('doNotStore'))
    context.changed(
      'The sent email is not stored as a record.',
      'If you need one, create it after.',
    );
  const body = [codeParameter('subject', todo), codeParameter('html', todo)];
  return action('sb:email', [...addresses, ...body], result);
}
