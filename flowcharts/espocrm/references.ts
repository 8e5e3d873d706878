import { quote } from '../rules/values.js';
import { createdVariable, ownVariable } from './names.js';
import { Lost, REBUILD } from './settings.js';
import type { Created, Site } from './site.js';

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
  throw new Lost(`"${name}" is not the name of a field or a link.`, REBUILD);
}

export function variableName(written: string): string {
  const name = written.trim().replace(/^\$/, '');
  if (/^[A-Za-z_]\w*$/.test(name)) return ownVariable(name);
  throw new Lost(`"${written}" is not the name of a variable.`, REBUILD);
}

/** The export does not tell links from other fields. These are the ones that every entity has. */
export const attributeOfField = (field: string): string =>
  USER_LINKS.test(field) ? `${field}Id` : field;

export function createdBy(site: Site, alias: string): Created {
  const created = site.around.created.get(alias);
  if (created) return created;
  throw new Lost(`Nothing in this flowchart creates "${alias}".`, 'Choose another record.');
}

/** The variable that holds the record in `created:ALIAS`, and its entity. */
export function createdRecord(site: Site, target: string): { variable: string; type: string } {
  const alias = target.replace(/^created:/, '');
  const created = createdBy(site, alias);
  if (created.kind === 'record') return { variable: createdVariable(alias), type: created.type };
  throw new Lost(
    `It works on ${created.kind === 'task' ? 'a user task' : 'a sent email'}, which is not a record in Signalbox.`,
    'Use the settings and boundary events of the task itself, or an action of your own.',
  );
}

/** Signalbox's name for an attribute of what the process created. */
export function createdAttribute(site: Site, alias: string, name: string): string {
  const { kind } = createdBy(site, alias);
  const ours = kind === 'record' ? name : kind === 'task' ? TASK_ATTRIBUTES.get(name) : undefined;
  if (ours !== undefined) return ours;
  const has = kind === 'task' ? 'id, resolution, note and by' : 'messageId, accepted and rejected';
  throw new Lost(
    `It reads "${name}" of ${kind === 'task' ? 'a user task' : 'a sent email'}.`,
    `Use $${createdVariable(alias)}, which has ${has}.`,
  );
}

/** The Formula that reads `status`, `account.name` or `created:ALIAS.status`. */
export function reading(site: Site, field: string): string {
  const [, alias, rest = ''] = /^created:([^.]+)\.(.*)$/s.exec(field) ?? [];
  if (alias !== undefined) {
    const name = createdAttribute(site, alias, attributeOfField(checkedName(rest)));
    return `bpm\\createdEntity\\attribute(${quote(createdVariable(alias))}, ${quote(name)})`;
  }
  const path = attributeOfField(checkedName(field.replace(/^targetEntity\./, '')));
  return KEYWORDS.test(path.split('.')[0] ?? '') ? `entity\\attribute(${quote(path)})` : path;
}

export function shifted(date: string, amount: number, unit: string): string {
  if (amount === 0) return date;
  const name = UNITS.get(unit || 'days');
  if (name) return `datetime\\add${name}(${date}, ${amount})`;
  throw new Lost(`"${unit}" is not a unit of time.`, REBUILD);
}

/** A value of the export as Formula. */
export function literal(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (Array.isArray(value)) return `list(${value.map(literal).join(', ')})`;
  if (value === null || value === undefined) return 'null';
  return `json\\retrieve(${quote(JSON.stringify(value))})`;
}

export function flowchartKey(site: Site, id: string, name?: string): string {
  const key = site.around.flowchartKey(id, name);
  if (key !== undefined) return key;
  throw new Lost(
    `The flowchart "${name || id}" cannot be found in this export.`,
    'Write its key here, or export the two together with their ids.',
  );
}
