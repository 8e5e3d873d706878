import { expect, it } from 'vitest';
import { mailboxesOf } from '../engine/actions/email/address.js';
import { fillHtml } from '../engine/actions/email/html.js';
import { checkFile } from '../flowcharts/check-file.js';
import { end, flowchart, start } from './support/bpmn.js';
import { emailTask } from './support/mail.js';

/** Each `§` is a placeholder with this value. */
const filled = (template: string, value) =>
  template.split(/(§)/).flatMap((part) => (part === '§' ? { value } : part || []));

it.each([
  ['<p>§</p>', '<i>&\n', '<p>&#60;i&#62;&#38;<br></p>'],
  ['§', '<i>', '&#60;i&#62;'],
  ['<p>§</p>', null, '<p></p>'],
  ['1 < 2, it\'s "§"', 'a', '1 < 2, it\'s "a"'],
  ["<img title='a > b' alt='§'>", "' onload='x", "<img title='a > b' alt='&#39; onload=&#39;x'>"],
  ['<a href="§">§</a>', 'javascript:x', '<a href="#">javascript:x</a>'],
  ['<a HREF = " §">', 'https://example.com/?a&b', '<a HREF = " https://example.com/?a&#38;b">'],
  ['<a href="https://example.com/?q=§">', 'a&b "', '<a href="https://example.com/?q=a%26b%20%22">'],
  ['<a href="mailto:§">', 'a@b.c?bcc=e@f', '<a href="mailto:a@b.c%3Fbcc%3De%40f">'],
  ['<p style="color: §">', '#fff', '<p style="color: #fff">'],
  ['<style>p { top: 0 }</style>§', ';<', '<style>p { top: 0 }</style>;&#60;'],
])('escapes the value in %s', (template, value, html) => {
  expect(fillHtml(filled(template, value))).toBe(html);
});

it.each(['<a href=§>', '<p §>', '<§>', '<p style="color: §">', '<style>p { top: § }</style>'])(
  'refuses a value that cannot be escaped in %s',
  (template) => expect(() => fillHtml(filled(template, 'x; y: url(z)'))).toThrow('"html"'),
);

it('reads names, quotes, lists and gaps in addresses', () => {
  const parts = filled('"Lovelace, Ada" <ada@example.com>; §, Nobody <>,', [
    "o'b@example.com",
    null,
  ]);
  expect(mailboxesOf('to', parts)).toEqual([
    { name: 'Lovelace, Ada', address: 'ada@example.com' },
    { name: '', address: "o'b@example.com" },
  ]);
});

it.each([
  'a@example.com, e@example.com',
  'a@example.com\r\nBcc: e@example.com',
  'a@example.com> <e@example.com',
  'Ada <e@example.com>',
  'group: e@example.com;',
  '"e@example.org"@example.com',
  'e%example.org@example.com',
  '=?utf-8?q?e=40example.org?=@example.com',
  `${'a'.repeat(300)}@example.com`,
])('refuses %j as a filled-in address', (value) => {
  for (const template of ['§', 'Ada <§>'])
    expect(() => mailboxesOf('to', filled(template, value))).toThrow('not one email address');
});

it.each([
  ['{link:optout}', 'Did you mean "optOut"?'],
  ['{link:optOut lst=news}', 'Did you mean "list"?'],
  ['{link:optOut news}', 'name=value'],
  ['{link:clickUrl id=a}', 'needs "url"'],
  ['{link:{$name}}', 'written out'],
  ['{link:optOut list={$name}', 'not closed'],
])('reports the link %s before deployment', (text, said) => {
  const task = emailTask('send', { to: '{$email}', subject: 'Hi', text });
  expect(checkFile(flowchart('f', 'Lead', [start(), task, end()])).problems).toMatchObject([
    { code: 'invalid-link', elementId: 'send', message: expect.stringContaining(said) },
  ]);
});
