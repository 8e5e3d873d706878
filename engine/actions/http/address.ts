import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

const GLOBAL_UNICAST = ipaddr.parseCIDR('2000::/3');
const NAT64 = ipaddr.parseCIDR('64:ff9b::/96');

const within = (address: Address, [base, bits]: [Address, number]): boolean =>
  address.kind() === base.kind() && address.match(base, bits);

/** An IPv6 address that only wraps an IPv4 one is judged as that one. */
function unwrap(address: Address): Address {
  const wraps = address.range() === 'ipv4Mapped' || within(address, NAT64);
  return wraps ? ipaddr.fromByteArray(address.toByteArray().slice(12)) : address;
}

const isPublic = (address: Address): boolean =>
  address.range() === 'unicast' && (address.kind() === 'ipv4' || within(address, GLOBAL_UNICAST));

const canonical = (host: string): string => host.toLowerCase().replace(/\.$/, '');

function rangeOf(entry: string): [Address, number] | undefined {
  if (entry.includes('/')) return ipaddr.parseCIDR(entry);
  const family = isIP(entry);
  return family === 0 ? undefined : [ipaddr.parse(entry), family === 4 ? 32 : 128];
}

/** Whether a request for `host` may connect to `address`, which is what that host resolved to. */
export function mayConnect(host: string, address: string, allow: readonly string[]): boolean {
  if (isIP(address) === 0 || !ipaddr.isValid(address)) return false;
  const written = ipaddr.parse(address);
  const reached = unwrap(written);
  if (isPublic(reached)) return true;
  return allow.some((entry) => {
    const range = rangeOf(entry);
    if (!range) return canonical(entry) === canonical(host);
    return within(reached, range) || within(written, range);
  });
}
