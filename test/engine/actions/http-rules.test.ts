// The decisions of sb:http that need no socket. Nothing in this file connects to anything.
import { describe, expect, it } from 'vitest';
import { Parameters } from '../../../engine/actions/parameters.js';
import type { Parameter } from '../../../engine/interpreter/ports.js';
import { mayConnect } from '../../../engine/actions/http/address.js';
import { Redaction } from '../../../engine/actions/http/redaction.js';
import { redirected } from '../../../engine/actions/http/redirect.js';
import { buildRequest } from '../../../engine/actions/http/request.js';
import { retryDelay } from '../../../engine/actions/http/retry.js';
import { httpOptions } from '../../../engine/actions/http/settings.js';
import { fromPlain } from '../../../flowcharts/formula/convert.js';

const secrets = { key: 'p@ss "wörd"/+&1', hook: 'https://a.test/hooks/T0123456' };
const fill = (plain: unknown) => ({ value: fromPlain(plain, 'value') });
const build = (given: Record<string, Parameter>) =>
  buildRequest(
    new Parameters(new Map(Object.entries({ url: ['https://a.test/'], ...given }))),
    secrets,
    'once',
  );

describe('addresses', () => {
  it.each(
    `0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 127.0.0.1 127.255.0.1 169.254.1.1 172.16.0.1 172.31.255.255
    192.0.0.8 192.168.1.1 198.18.0.1 203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 fe80::1
    fe80::1%eth0 fc00::1 fd12::1 fec0::1 ff02::1 ::ffff:127.0.0.1 ::ffff:a00:1 ::7f00:1 ::ffff:0:a00:1
    64:ff9b::a00:1 64:ff9b:1::1 2002:a00:1:: 2001::1 2001:db8::1 4000::1 nonsense`.split(/\s+/),
  )('refuses %s', (address) => expect(mayConnect('a.test', address, [])).toBe(false));

  it.each(['8.8.8.8', '172.32.0.1', '2606:4700::1', '::ffff:8.8.8.8', '64:ff9b::808:808'])(
    'takes %s for public',
    (address) => expect(mayConnect('a.test', address, [])).toBe(true),
  );

  it.each([
    ['10.0.0.0/8', '10.9.9.9', true],
    ['10.0.0.0/8', '::ffff:10.9.9.9', true],
    ['10.0.0.0/8', '192.168.0.1', false],
    ['10.0.0.1', '10.0.0.1', true],
    ['10.0.0.1', '10.0.0.2', false],
    ['fd00::/8', 'fd12::1', true],
    ['fd00::/8', '10.0.0.1', false],
    ['ERP.test.', '10.0.0.1', true],
    ['test', '10.0.0.1', false],
  ])('with %s allowed, answers for erp.test at %s: %s', (entry, address, answer) =>
    expect(mayConnect('erp.test', address, [entry])).toBe(answer),
  );

  it.each(['http://erp', 'erp:80', '10.0.0.0/33', '10.0.0', '*.test', ''])(
    'refuses "%s" in the options',
    (entry) => expect(httpOptions.safeParse({ allow: [entry] }).success).toBe(false),
  );
});

describe('requests', () => {
  const url = (...parts: Parameter) => ({ url: parts });
  it.each<[string, Record<string, Parameter>, string]>([
    ['a parent segment', url('https://a.test/x/', fill('..'), '/y'), '".." as a segment'],
    ['one made of two values', url('https://a.test/x/', fill('.'), fill('.')), 'as a segment'],
    ['one made with written text', url('https://a.test/x/%2E', fill('.')), 'as a segment'],
    ['an empty segment', url('https://a.test/x/', fill('')), 'as a segment'],
    ['a value in the host', url('https://', fill('b'), '.test/'), 'before its path'],
    ['a value right after the host', url('https://a.test', fill('.b')), 'before its path'],
    ['a value after a blank host', url('https://\t/', fill('b.test')), 'before its path'],
    ['a null in the path', url('https://a.test/', fill(null)), 'filled with null'],
    ['a null in the query', { 'query.q': [fill(null)] }, 'filled with null'],
    ['another scheme', url(fill('ftp://a.test/')), 'neither http nor https'],
    ['credentials', url(fill('https://u:p@a.test/')), 'holds credentials'],
    ['a relative URL', url('/x'), 'not a whole URL'],
    ['a line break in a header', { 'headers.X': [fill('a\r\nB: c')] }, 'line break'],
    ['a Host header', { 'headers.Host': ['b.test'] }, 'not a header'],
    ['an unknown method', { method: ['CONNECT'] }, 'one of GET'],
    ['a GET with a body', { method: ['get'], body: ['x'] }, 'cannot go with GET'],
    ['broken JSON', { body: ['{"a": ', fill(1), ',}'] }, 'not valid JSON'],
    ['a backslash before a value', { body: ['["\\', fill('", "'), '"]'] }, 'backslash'],
    ['a huge body', { body: [fill('é'.repeat(2_000_001))] }, 'limit is 4000000'],
    ['a huge URL', { 'query.q': [fill('x'.repeat(64_000))] }, 'limit is 64000'],
    ['a secret from the prototype', { body: ['{#constructor}'] }, 'no secret "constructor"'],
  ])('refuses %s', (_, given, message) => expect(() => build(given)).toThrow(message));

  it.each<[string, Parameter, string]>([
    ['application/x-www-form-urlencoded', ['a=', fill('1&b=2 +')], 'a=1%26b%3D2%20%2B'],
    ['application/x-www-form-urlencoded', [fill({ 'a&': [1, 2], b: null })], 'a%26=1&a%26=2&b='],
    ['application/soap+xml', ['<a>', fill('</a>&'), '</a>'], '<a>&#60;/a&#62;&#38;</a>'],
    ['application/json', ['["\\"', fill('"'), '\\\\",', fill('"'), ']'], '["\\"\\"\\\\","\\""]'],
    ['text/plain', ['a ', fill('"&'), fill(null)], 'a "&'],
  ])('escapes a body of %s', (type, body, sent) =>
    expect(build({ 'headers.Content-Type': [type], body }).body).toBe(sent),
  );

  it('takes a secret for the whole URL, and other secrets with it', () => {
    expect(build({ url: ['{#hook}'], body: ['{#key}'] }).url.href).toBe(secrets.hook);
  });

  it('does not follow a redirect from https to http', () => {
    const follow = () => redirected(build({}), 302, 'http://a.test/', new Redaction({}));
    expect(follow).toThrow('from https to http');
  });
});

describe('redaction', () => {
  const { key } = secrets;
  const redaction = new Redaction({ ...secrets, start: 'p@ss', none: '' });
  it.each([
    key,
    encodeURIComponent(key),
    encodeURIComponent(key).toLowerCase(),
    encodeURIComponent(encodeURIComponent(key)),
    new URLSearchParams({ key }).toString().slice(4),
    'p@ss \\"w\\u00F6rd\\"\\/+\\u00261',
    'p@ss &quot;w&#246;rd&quot;&#x2F;+&amp;1',
    Buffer.from(key).toString('latin1'),
    Buffer.from(key).toString('base64'),
    Buffer.from(key).toString('hex'),
    '/hooks/T0123456',
  ])('hides %s', (form) => expect(redaction.text(`(${form})`)).toBe('([secret])'));

  it.each(['a:', 'ab:', 'abc:'])('finds a secret in Base64 after "%s"', (user) => {
    expect(redaction.containsSecret(Buffer.from(`${user}${key}!`).toString('base64'))).toBe(true);
  });

  it.each([1, 2, 3])('hides a secret in JSON text that is %i deep', (depth) => {
    const odd = 'a"b\\"c\nd\u0001e';
    const nested = (text: string) =>
      Array.from({ length: depth }).reduce<string>((inner) => JSON.stringify(inner), text);
    expect(new Redaction({ odd }).text(nested(odd))).toBe(nested('[secret]'));
  });

  it('hides a secret that is a number or a key', () => {
    const hidden = new Redaction({ pin: '987654' }).value(fill({ 987654: [987654, 1] }).value);
    expect(hidden).toEqual(new Map([['[secret]', ['[secret]', 1]]]));
  });

  it('hides a secret as long as a certificate chain', () => {
    const long = Array.from({ length: 3000 }, (_, n) => n.toString(36)).join('/');
    expect(new Redaction({ long }).text(`(${long})`)).toBe('([secret])');
  });

  it('hides all of a far longer secret, escaped or not, and nothing that only starts like it', () => {
    const long = Array.from({ length: 20_000 }, (_, n) => n.toString(36)).join('%25');
    const start = long.slice(0, 100);
    const text = `${start} ${long} ${encodeURIComponent(long)}`;
    expect(new Redaction({ long }).text(text)).toBe(`${start} [secret] [secret]`);
  });
});

it.each([
  [404, '5', false],
  [408, '', 0],
  [425, 'soon', 0],
  [429, '5', 5000],
  [429, '99999999', 3_600_000],
  [503, 'Tue, 01 Jan 2030 00:01:00 GMT', 60_000],
  [503, 'Tue Jan  1 00:01:00 2030', 60_000],
  [500, 'Mon, 01 Jan 2001 00:00:00 GMT', 0],
])('after %i with Retry-After "%s", the least wait is %s', (status, header, delay) =>
  expect(retryDelay(status, header, Date.UTC(2030, 0))).toBe(delay),
);
