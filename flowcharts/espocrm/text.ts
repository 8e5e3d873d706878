import { NOT_XML } from '../xml/write.js';
import { ownVariable } from './names.js';
import { Untranslatable } from './settings.js';

const PLACEHOLDER = /(\{\$\$?[A-Za-z_]\w*\})/;
const VARIABLE = /(\{\$\$[A-Za-z_]\w*\})/;
const READS_AS_CODE = /^\s*(=|[$#]\{)/;

/** A variable that nothing sets. In words for people it is an empty gap, which parts `{` from `$`. */
const GAP = '{$$_}';

const renamed = (text: string): string => text.replace(/(?<=\{\$\$)\w+(?=\})/g, ownVariable);

/** Text and placeholders in turns, beginning with text. */
export const splitPlaceholders = (text: string): string[] => renamed(text).split(PLACEHOLDER);

/** Words for people, in which only EspoCRM's placeholders are filled and nothing becomes code. */
export function prose(text: string, fills: 'all' | 'variables' = 'all'): string {
  const escaped = renamed(text)
    .split(fills === 'all' ? PLACEHOLDER : VARIABLE)
    .map((part, index) => (index % 2 ? part : part.replaceAll('{$', () => `{${GAP}$`)))
    .join('');
  return READS_AS_CODE.test(escaped) ? GAP + escaped : escaped;
}

/** A name or an address, with placeholders. There a gap would be a fault. */
export function template(text: string): string {
  const isBroken = splitPlaceholders(text).some((part, at) => at % 2 === 0 && part.includes('{$'));
  if (!isBroken && !READS_AS_CODE.test(text)) return renamed(text);
  throw new Untranslatable(
    'Signalbox would read some of its text as code or as a placeholder.',
    'Write it without a leading "=", and with only {$attribute} and {$$variable}.',
  );
}

export const forXml = (text: string): string => text.replace(NOT_XML, '\ufffd');
