import { toText } from '../../../flowcharts/formula/value.js';
import type { Parameter } from '../../interpreter/ports.js';
import { escapeMarkup, invalid, percentEncode } from '../template.js';

const URL_ATTRIBUTE =
  /^(href|src|srcset|action|formaction|background|poster|cite|data|xlink:href)$/;
const CODE_ATTRIBUTE = /^(style|srcdoc|on.*)$/;
const SAFE_URL = /^(https?:\/\/|mailto:|tel:|$)/i;
/** A colour, a size or a word. */
const SAFE_IN_CODE = /^[\w#.% -]*$/;

/** Follows HTML as it is written, far enough to tell where the next value stands. */
class Place {
  state: 'text' | 'tag' | 'value' | 'code' = 'text';
  attribute = '';
  /** The attribute's value so far. */
  value = '';
  private element = '';
  private quote = '';

  pass(html: string): void {
    let rest = html;
    while (rest !== '') rest = rest.slice(this.step(rest) ?? rest.length);
  }

  /** Goes to the next change of state, and returns how far on that is. */
  private step(html: string): number | undefined {
    const next = {
      text: /<(\/?[a-z][^\s/>]*|$)/i,
      tag: />|([^\s"'>/=]+)\s*=\s*(["'])/,
      value: this.quote === '"' ? /"/ : /'/,
      code: /<(\/(?:style|script))/i,
    }[this.state].exec(html);
    if (!next) {
      this.value += html;
      return undefined;
    }
    const [whole, name = '', quote] = next;
    if (this.state !== 'tag') {
      if (this.state !== 'value') this.element = name.toLowerCase();
      this.state = 'tag';
    } else if (quote === undefined) {
      this.state = ['style', 'script'].includes(this.element) ? 'code' : 'text';
    } else {
      this.state = 'value';
      [this.attribute, this.quote, this.value] = [name.toLowerCase(), quote, ''];
    }
    return next.index + whole.length;
  }
}

function escapeAt({ state, attribute, value }: Place, text: string): string {
  if (state === 'text') return escapeMarkup(text).replace(/\r\n?|\n/g, '<br>');
  if (state === 'tag')
    throw invalid(
      'html',
      'has a placeholder or a link inside a tag. Put it in a quoted attribute.',
    );
  if (state === 'code' || CODE_ATTRIBUTE.test(attribute)) {
    if (SAFE_IN_CODE.test(text)) return text;
    throw invalid('html', 'fills a style or a script with more than a colour, a size or a word.');
  }
  if (!URL_ATTRIBUTE.test(attribute)) return escapeMarkup(text);
  if (value.trim() !== '') {
    const encoded = percentEncode(text);
    return escapeMarkup(/^\s*mailto:$/i.test(value) ? encoded.replace('%40', '@') : encoded);
  }
  // Records are filled in by strangers, and one bad website is no reason to hold back an email.
  return SAFE_URL.test(text.trim()) ? escapeMarkup(text.trim()) : '#';
}

/** The HTML with each value escaped for where it stands. */
export function fillHtml(parts: Parameter): string {
  const place = new Place();
  let [html, written] = ['', ''];
  for (const part of parts) {
    if (typeof part === 'string') {
      written += part;
      continue;
    }
    place.pass(written);
    const escaped = escapeAt(place, toText(part.value));
    place.value += escaped;
    html += written + escaped;
    written = '';
  }
  return html + written;
}
