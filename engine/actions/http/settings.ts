import { isIP } from 'node:net';
import { z } from 'zod';
import { MAX_SIZE } from '../../../flowcharts/formula/value.js';
import { limitOptions, type Limit } from '../limits.js';

/** The options of the action `sb:http`. */
export interface HttpOptions {
  /** Host names, addresses and CIDR ranges that may be reached although they are not public. */
  readonly allow?: readonly string[];
  /** Milliseconds for one attempt, redirects and the response's body included. Default 30 000. */
  readonly timeout?: number;
  /** Bytes in a response's body, after decompression. Default 1 000 000. */
  readonly maxResponseSize?: number;
  /** Holds for each host apart, over all workers. */
  readonly limit?: Limit;
}

export const MAX_HTTP_TIMEOUT = 600_000;

/** A last label that starts with a digit is a mistyped address, and would never match. */
const HOST_NAME = /^([\w-]+\.)*[a-z_][\w-]*\.?$/i;

function isAllowable(entry: string): boolean {
  const [, address = entry, bits] = /^(.*)\/(\d{1,3})$/.exec(entry) ?? [];
  const family = isIP(address);
  if (family === 0) return HOST_NAME.test(entry);
  return Number(bits ?? 0) <= (family === 4 ? 32 : 128);
}

const allowed = z
  .string()
  .refine(isAllowable, 'Give a host name, an address or a CIDR range, with no scheme or port');

export const httpOptions = z.strictObject({
  allow: z.array(allowed).default([]),
  timeout: z.number().int().positive().max(MAX_HTTP_TIMEOUT).default(30_000),
  maxResponseSize: z.number().int().positive().max(MAX_SIZE).default(1_000_000),
  limit: limitOptions.optional(),
});

export type HttpSettings = z.output<typeof httpOptions>;
