import { lookup } from 'node:dns';
import { isIP, type LookupFunction } from 'node:net';
import { Client } from 'undici';
import { Fault } from '../../../errors.js';
import { mayConnect } from './address.js';

const refusal = (host: string): Fault =>
  new Fault(
    'address-refused',
    `${host} is not a public address. If flowcharts may reach it, add it to the option "http.allow".`,
  );

/** The socket connects to what this returns, so no second look-up can give another answer. */
const checkedLookup =
  (allow: readonly string[]): LookupFunction =>
  (host, options, done) =>
    lookup(host, { ...options, all: true }, (error, found) => {
      if (error) {
        done(error, []);
        return;
      }
      const permitted = found.filter(({ address }) => mayConnect(host, address, allow));
      const [first] = permitted;
      if (!first) done(refusal(host), []);
      else if (options.all) done(null, permitted);
      else done(null, first.address, first.family);
    });

/** A client of our own, since the application's global dispatcher would skip the address check. */
export function openClient(url: URL, allow: readonly string[], signal: AbortSignal): Client {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  // Node skips the DNS look-up for an IP address, so that case is checked here.
  if (isIP(host) !== 0 && !mayConnect(host, host, allow)) throw refusal(host);
  // The abort signal is the only timeout. It covers everything from the DNS look-up to the last
  // byte.
  return new Client(url.origin, {
    connect: { lookup: checkedLookup(allow), signal, timeout: 0 },
    headersTimeout: 0,
    bodyTimeout: 0,
  });
}
