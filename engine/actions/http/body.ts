import { toJson } from '../../../flowcharts/formula/convert.js';
import { isDictionary, isList, type Value } from '../../../flowcharts/formula/value.js';
import {
  escapeMarkup,
  invalid,
  join,
  lone,
  percentEncode,
  scalarText,
  type Piece,
} from '../template.js';

export const isJsonType = (type: string): boolean => /^[^;]*[/+]json\s*(;|$)/i.test(type);
const isXmlType = (type: string): boolean => /^[^;]*[/+](xml|html)\s*(;|$)/i.test(type);
const isFormType = (type: string): boolean => /^application\/x-www-form-urlencoded/i.test(type);

const isCompound = (value: Value): boolean => isList(value) || isDictionary(value);
/** As in any other template, a null is a gap. */
const textOf = (value: Value): string => scalarText('body', value ?? '');

/** A filled-in text has no say in this, whatever it starts with. */
export function defaultType(pieces: readonly Piece[]): string {
  const [first] = pieces;
  const isJson =
    typeof first === 'string' ? /^\s*[{[]/.test(first) : isCompound(lone(pieces)?.value ?? null);
  return isJson ? 'application/json' : 'text/plain; charset=utf-8';
}

export function buildBody(pieces: readonly Piece[], type: string): string {
  const only = lone(pieces)?.value ?? null;
  if (isFormType(type)) {
    if (!isDictionary(only)) return join(pieces, (value) => percentEncode(textOf(value)));
    return [...only].flatMap(([name, value]) => formPairs(name, value)).join('&');
  }
  if (isJsonType(type) || isCompound(only)) return json(pieces);
  return join(pieces, isXmlType(type) ? xmlText : textOf);
}

const formPairs = (name: string, value: Value): string[] =>
  (isList(value) ? value : [value]).map(
    (item) => `${percentEncode(name)}=${percentEncode(textOf(item))}`,
  );

const xmlText = (value: Value): string => escapeMarkup(textOf(value));

type Place = 'outside' | 'string' | 'escape';

function placeAfter(written: string, from: Place): Place {
  let place = from;
  for (const character of written) {
    if (place === 'escape') place = 'string';
    else if (character === '"') place = place === 'string' ? 'outside' : 'string';
    else if (character === '\\' && place === 'string') place = 'escape';
  }
  return place;
}

function json(pieces: readonly Piece[]): string {
  let place: Place = 'outside';
  let text = '';
  for (const piece of pieces) {
    if (typeof piece === 'string') {
      place = placeAfter(piece, place);
      text += piece;
    } else if (place === 'outside') {
      text += toJson(piece.value);
    } else if (place === 'string') {
      const inner = isCompound(piece.value) ? toJson(piece.value) : textOf(piece.value);
      text += JSON.stringify(inner).slice(1, -1);
    } else {
      throw invalid('body', 'has a backslash before a placeholder. Double it, or remove it.');
    }
  }
  try {
    JSON.parse(text);
  } catch {
    // The parser's message quotes a cut of the text, in which part of a secret would go unrecognised.
    throw invalid(
      'body',
      'is not valid JSON once it is filled in. Check its quotes and commas, or set another "contentType".',
    );
  }
  return text;
}
