import { toText } from '../../../flowcharts/formula/value.js';
import type { Parameter } from '../../interpreter/ports.js';
import { escapeMarkup, invalidParameter, percentEncode } from '../template.js';

const URL_ATTRIBUTE =
  /^(href|src|srcset|action|formaction|background|poster|cite|data|xlink:href)$/;
const CODE_ATTRIBUTE = /^(style|srcdoc|on.*)$/;
const SAFE_URL = /^(https?:\/\/|mailto:|tel:|$)/i;
/** A colour, a size or a word. */
const SAFE_IN_CODE = /^[\w#.% -]*$/;

/**
 * Scans a template's literal HTML to tell whether the next value is in text, a tag, an attribute or
 * code.
 */
class HtmlScanner {
  state: 'text' | 'tag' | 'value' | 'code' = 'text';
  attribute = '';
  /** The attribute's value so far. */
  value = '';
  private element = '';
  private quote = '';

  scan(html: string): void {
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

function escapeAt({ state, attribute, value }: HtmlScanner, text: string): string {
  if (state === 'text') return escapeMarkup(text).replace(/\r\n?|\n/g, '<br>');
  if (state === 'tag')
    throw invalidParameter(
      'html',
      'has a placeholder or a link inside a tag. Put it in a quoted attribute.',
    );
  if (state === 'code' || CODE_ATTRIBUTE.test(attribute)) {
    if (SAFE_IN_CODE.test(text)) return text;
    throw invalidParameter(
      'html',
      'fills a style or a script with more than a colour, a size or a word.',
    );
  }
  if (!URL_ATTRIBUTE.test(attribute)) return escapeMarkup(text);
  if (value.trim() !== '') {
    const encoded = percentEncode(text);
    return escapeMarkup(/^\s*mailto:$/i.test(value) ? encoded.replace('%40', '@') : encoded);
  }
  // Record values are untrusted. An unsafe URL becomes "#", so that the email is still sent.
  return SAFE_URL.test(text.trim()) ? escapeMarkup(text.trim()) : '#';
}

/** The HTML with each value escaped for where it stands. */
export function fillHtml(parts: Parameter): string {
  const scanner = new HtmlScanner();
  let [html, written] = ['', ''];
  for (const part of parts) {
    if (typeof part === 'string') {
      written += part;
      continue;
    }
    scanner.scan(written);
    const escaped = escapeAt(scanner, toText(part.value));
    scanner.value += escaped;
    html += written + escaped;
    written = '';
  }
  return html + written;
}
