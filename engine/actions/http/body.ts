import { toJson } from '../../../flowcharts/formula/convert.js';
import { isDictionary, isList, type Value } from '../../../flowcharts/formula/value.js';
import {
  escapeMarkup,
  invalidParameter,
  render,
  soleValue,
  percentEncode,
  scalarText,
  type TemplatePart,
} from '../template.js';

export const isJsonType = (type: string): boolean => /^[^;]*[/+]json\s*(;|$)/i.test(type);
const isXmlType = (type: string): boolean => /^[^;]*[/+](xml|html)\s*(;|$)/i.test(type);
const isFormType = (type: string): boolean => /^application\/x-www-form-urlencoded/i.test(type);

const isCompound = (value: Value): boolean => isList(value) || isDictionary(value);
/** As in any other template, null becomes empty text. */
const textOf = (value: Value): string => scalarText('body', value ?? '');

/**
 * Guesses the content type from the literal text, or from a list or object. A filled-in string
 * never makes it JSON.
 */
export function defaultType(pieces: readonly TemplatePart[]): string {
  const [first] = pieces;
  const isJson =
    typeof first === 'string'
      ? /^\s*[{[]/.test(first)
      : isCompound(soleValue(pieces)?.value ?? null);
  return isJson ? 'application/json' : 'text/plain; charset=utf-8';
}

export function buildBody(pieces: readonly TemplatePart[], type: string): string {
  const only = soleValue(pieces)?.value ?? null;
  if (isFormType(type)) {
    if (!isDictionary(only)) return render(pieces, (value) => percentEncode(textOf(value)));
    return [...only].flatMap(([name, value]) => formPairs(name, value)).join('&');
  }
  if (isJsonType(type) || isCompound(only)) return json(pieces);
  return render(pieces, isXmlType(type) ? xmlText : textOf);
}

const formPairs = (name: string, value: Value): string[] =>
  (isList(value) ? value : [value]).map(
    (item) => `${percentEncode(name)}=${percentEncode(textOf(item))}`,
  );

const xmlText = (value: Value): string => escapeMarkup(textOf(value));

type JsonState = 'outside' | 'string' | 'escape';

function stateAfter(written: string, from: JsonState): JsonState {
  let state = from;
  for (const character of written) {
    if (state === 'escape') state = 'string';
    else if (character === '"') state = state === 'string' ? 'outside' : 'string';
    else if (character === '\\' && state === 'string') state = 'escape';
  }
  return state;
}

function json(pieces: readonly TemplatePart[]): string {
  let state: JsonState = 'outside';
  let text = '';
  for (const piece of pieces) {
    if (typeof piece === 'string') {
      state = stateAfter(piece, state);
      text += piece;
    } else if (state === 'outside') {
      text += toJson(piece.value);
    } else if (state === 'string') {
      const inner = isCompound(piece.value) ? toJson(piece.value) : textOf(piece.value);
      text += JSON.stringify(inner).slice(1, -1);
    } else {
      throw invalidParameter(
        'body',
        'has a backslash before a placeholder. Double it, or remove it.',
      );
    }
  }
  try {
    JSON.parse(text);
  } catch {
    // The parser's message is left out: it quotes an excerpt, and redaction would miss a partial
    // secret in it.
    throw invalidParameter(
      'body',
      'is not valid JSON once it is filled in. Check its quotes and commas, or set another "contentType".',
    );
  }
  return text;
}
