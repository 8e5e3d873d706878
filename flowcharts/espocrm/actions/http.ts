import { z } from 'zod';
import { action, codeParameter, scriptTask, textParameter } from '../bpmn-element.js';
import { variableName } from '../references.js';
import { Untranslatable, type ItemSettings } from '../settings.js';
import type { ElementContext } from '../context.js';
import { forXml, splitPlaceholders, template } from '../text.js';
import type { Translate } from './records.js';

const JSON_TYPE = 'application/json';
const FORM_TYPE = 'application/x-www-form-urlencoded';
const FIELDS = z.record(z.string(), z.union([z.string(), z.number().transform(String)]));
const SECRET = /\{#secrets\.([\w.-]+)\}/g;

/** EspoCRM's scripts find the body as text, where Signalbox has parsed it. */
const KEEP_RESPONSE = `$_lastHttpResponseCode = $_response.status;
$_lastHttpResponseBody = $_response.body ?? '';
if (string\\contains($_response.headers['content-type'] ?? '', 'json')) {
  $_lastHttpResponseBody = json\\encode($_response.body);
}`;

/** Text that would ask for a secret here, and did not in EspoCRM, must not get one. */
function withoutSecrets(text: string): string {
  if (!text.includes('{#')) return text;
  throw new Untranslatable(
    'Signalbox would read "{#" in its request as a secret.',
    'Write it another way.',
  );
}

function headerOf(context: ElementContext, header: string): [string, string] {
  const [, name, value = ''] = /^\s*([\w-]+)\s*:\s*(.*)$/s.exec(header) ?? [];
  if (name === undefined) throw new Untranslatable('A header has no name.', 'Write "Name: value".');
  withoutSecrets(value.replace(SECRET, ''));
  for (const [, secret = ''] of value.matchAll(SECRET))
    context.changed(
      `The secret "${secret}" is not in the export.`,
      'Add it to the option "secrets".',
    );
  if (/authorization|key|token/i.test(name) && !/\{[#$]/.test(value)) {
    const advice = 'Move it to the option "secrets" before you commit the file.';
    context.changed(`The header ${name} seems to hold a credential.`, advice);
  }
  return [name, template(value.replace(SECRET, '{#$1}'))];
}

/** A form and a query are written as a JSON object too. */
function fieldsOf(content: string): [string, string][] {
  try {
    return Object.entries(FIELDS.parse(JSON.parse(content)));
  } catch {
    const advice = 'Write them in "query.NAME" or "body".';
    throw new Untranslatable('Its fields are not a JSON object of text and numbers.', advice);
  }
}

const encoded = (text: string): string =>
  splitPlaceholders(text)
    .map((part, index) => (index % 2 ? part : encodeURIComponent(forXml(part))))
    .join('');

function payloadOf(settings: ItemSettings, isGet: boolean, type: string): string[] {
  const [content, variable] = [settings.text('content').trim(), settings.text('contentVariable')];
  const isJson = !isGet && type.startsWith(JSON_TYPE);
  const contentType = textParameter('contentType', template(type));
  if (variable) {
    const name = `$${variableName(variable)}`;
    if (!isJson)
      throw new Untranslatable(`Its form or query is in ${name}.`, 'Write "query.NAME" or "body".');
    // The variable may hold JSON text, which Signalbox would send as one JSON string.
    const isText = `string\\substring(json\\encode(${name}), 0, 1) == '"'`;
    const body = `ifThenElse(${isText}, json\\retrieve(${name}), ${name})`;
    return [contentType, codeParameter('body', body)];
  }
  if (withoutSecrets(content) === '') return [];
  if (isJson) return [contentType, textParameter('body', template(content))];
  const fields = fieldsOf(content);
  if (isGet) return fields.map(([name, value]) => textParameter(`query.${name}`, template(value)));
  const pairs = fields.map((pair) => pair.map(encoded).join('='));
  return [contentType, textParameter('body', pairs.join('&'))];
}

export const sendRequest: Translate = (context, settings) => {
  const method = settings.required('requestType');
  if (!/^(GET|POST|PUT|PATCH|DELETE)$/.test(method))
    throw new Untranslatable(`"${method}" is not a method that EspoCRM sends.`, 'Choose one.');
  const headers = settings.texts('headers').map((header) => headerOf(context, header));
  const isType = ([name]: [string, string]): boolean => name.toLowerCase() === 'content-type';
  const chosenType = settings.text('contentType');
  const type = headers.find(isType)?.[1] ?? (chosenType || FORM_TYPE);
  const parameters = [
    textParameter('url', template(withoutSecrets(settings.required('requestUrl').trim()))),
    textParameter('method', method),
    ...headers.flatMap((one) => (isType(one) ? [] : textParameter(`headers.${one[0]}`, one[1]))),
    ...payloadOf(settings, method === 'GET', type),
  ];
  context.changed(
    'The request is sent after the commit, with its values escaped, and is retried if it fails.',
    'Check that the receiver can take it twice. A private address needs the option "http.allow".',
  );
  const request = action('sb:http', parameters, '_response');
  return context.around.readsResponse ? [request, scriptTask(KEEP_RESPONSE)] : [request];
};
