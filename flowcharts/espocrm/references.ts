import { quote } from '../rules/values.js';
import { createdVariable, ownVariable } from './names.js';
import { Untranslatable, REBUILD } from './settings.js';
import type { Created, ElementContext } from './context.js';

const PATH = /^[A-Za-z_]\w*(\.[A-Za-z_]\w*)*$/;
const KEYWORDS = /^(true|false|null|if|else|while|break|continue)$/i;
const USER_LINKS = /(^|\.)(assignedUser|createdBy|modifiedBy)$/;
const TASK_ATTRIBUTES = new Map([
  ['id', 'id'],
  ['resolution', 'resolution'],
  ['resolutionNote', 'note'],
]);
const UNITS = new Map(
  ['Seconds', 'Minutes', 'Hours', 'Days', 'Weeks', 'Months', 'Years'].map((unit) => [
    unit.toLowerCase(),
    unit,
  ]),
);

export function checkedName(name: string): string {
  if (PATH.test(name)) return name;
  throw new Untranslatable(`"${name}" is not the name of a field or a link.`, REBUILD);
}

export function variableName(written: string): string {
  const name = written.trim().replace(/^\$/, '');
  if (/^[A-Za-z_]\w*$/.test(name)) return ownVariable(name);
  throw new Untranslatable(`"${written}" is not the name of a variable.`, REBUILD);
}

/** The export does not tell links from other fields. These are the ones that every entity has. */
export const attributeOfField = (field: string): string =>
  USER_LINKS.test(field) ? `${field}Id` : field;

export function createdBy(context: ElementContext, alias: string): Created {
  const created = context.around.created.get(alias);
  if (created) return created;
  throw new Untranslatable(
    `Nothing in this flowchart creates "${alias}".`,
    'Choose another record.',
  );
}

/** The variable that holds the record in `created:ALIAS`, and its entity. */
export function createdRecord(
  context: ElementContext,
  target: string,
): { variable: string; type: string } {
  const alias = target.replace(/^created:/, '');
  const created = createdBy(context, alias);
  if (created.kind === 'record') return { variable: createdVariable(alias), type: created.type };
  throw new Untranslatable(
    `It works on ${created.kind === 'task' ? 'a user task' : 'a sent email'}, which is not a record in Signalbox.`,
    'Use the settings and boundary events of the task itself, or an action of your own.',
  );
}

/** Signalbox's name for an attribute of what the process created. */
export function createdAttribute(context: ElementContext, alias: string, name: string): string {
  const { kind } = createdBy(context, alias);
  const ours = kind === 'record' ? name : kind === 'task' ? TASK_ATTRIBUTES.get(name) : undefined;
  if (ours !== undefined) return ours;
  const has = kind === 'task' ? 'id, resolution, note and by' : 'messageId, accepted and rejected';
  throw new Untranslatable(
    `It reads "${name}" of ${kind === 'task' ? 'a user task' : 'a sent email'}.`,
    `Use $${createdVariable(alias)}, which has ${has}.`,
  );
}

/** The Formula that reads `status`, `account.name` or `created:ALIAS.status`. */
export function reading(context: ElementContext, field: string): string {
  const [, alias, rest = ''] = /^created:([^.]+)\.(.*)$/s.exec(field) ?? [];
  if (alias !== undefined) {
    const name = createdAttribute(context, alias, attributeOfField(checkedName(rest)));
    return `bpm\\createdEntity\\attribute(${quote(createdVariable(alias))}, ${quote(name)})`;
  }
  const path = attributeOfField(checkedName(field.replace(/^targetEntity\./, '')));
  return KEYWORDS.test(path.split('.')[0] ?? '') ? `entity\\attribute(${quote(path)})` : path;
}

export function shifted(date: string, amount: number, unit: string): string {
  if (amount === 0) return date;
  const name = UNITS.get(unit || 'days');
  if (name) return `datetime\\add${name}(${date}, ${amount})`;
  throw new Untranslatable(`"${unit}" is not a unit of time.`, REBUILD);
}

/** A value of the export as Formula. */
export function literal(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (Array.isArray(value)) return `list(${value.map(literal).join(', ')})`;
  if (value === null || value === undefined) return 'null';
  return `json\\retrieve(${quote(JSON.stringify(value))})`;
}

export function flowchartKey(context: ElementContext, id: string, name?: string): string {
  const key = context.around.flowchartKey(id, name);
  if (key !== undefined) return key;
  throw new Untranslatable(
    `The flowchart "${name || id}" cannot be found in this export.`,
    'Write its key here, or export the two together with their ids.',
  );
}
