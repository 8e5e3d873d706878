import { action, codeParameter, textParameter, type Part } from '../part.js';
import { literal, reading } from '../references.js';
import { Lost, type Settings } from '../settings.js';
import type { Site } from '../site.js';
import { template } from '../text.js';

const ROLES = ['to', 'cc', 'replyTo', 'from'];
const ENTITIES = new Map([
  ['specifiedUsers', 'User'],
  ['specifiedContacts', 'Contact'],
]);

function addressOf(site: Site, settings: Settings, role: string): string[] {
  const kind = settings.text(role);
  if (kind === 'system' && role !== 'from')
    throw new Lost(`"${role}" is the system's address.`, 'Write it out.');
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
    site.keepsIds(`"${role}"`, ids ?? []);
    const each = ids?.map((id) => `record\\attribute('${entity}', ${literal(id)}, 'emailAddress')`);
    if (each) return [codeParameter(role, `list(${each.join(', ')})`)];
  }
  const link = /^link:([\w.]*[^s])$/.exec(kind)?.[1];
  if (link) return [codeParameter(role, reading(site, `${link}.emailAddress`))];
  throw new Lost(
    `Signalbox cannot find the addresses of "${kind}" for "${role}".`,
    'Collect them in a script task, and give that list.',
  );
}

/** A send-message task, or the action of a workflow rule. */
export function email(site: Site, settings: Settings, result?: string): Part {
  const addresses = ROLES.flatMap((role) =>
    site.attempt(
      () => addressOf(site, settings, role),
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
  const todo = site.lose(
    chosen ? `The email template "${chosen}" is not in the export.` : 'It has no email template.',
    `Write the parameters "subject" and "html"${optOut}.`,
  );
  if (settings.text('attachmentsVariable'))
    site.block('Signalbox sends no attachments.', 'Link to them, or use an action of your own.');
  if (!settings.flag('doNotStore'))
    site.changed('The sent email is not stored as a record.', 'If you need one, create it after.');
  const body = [codeParameter('subject', todo), codeParameter('html', todo)];
  return action('sb:email', [...addresses, ...body], result);
}
