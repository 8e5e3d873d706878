import { createHash } from 'node:crypto';
import { domainToASCII } from 'node:url';

/** A digest that is the same at every attempt and does not reveal the process's id. */
export const digestOf = (purpose: string, idempotencyKey: string): string =>
  createHash('sha256').update(`${purpose} ${idempotencyKey}`).digest('hex').slice(0, 32);

export function messageIdOf(idempotencyKey: string, sender: string): string {
  const domain = domainToASCII(sender.slice(sender.indexOf('@') + 1)) || 'signalbox.invalid';
  return `<sb.${digestOf('email', idempotencyKey)}@${domain}>`;
}

/** The ids of our own emails in a header, with or without their brackets. */
export const ownMessageIds = (header: string): string[] =>
  Array.from(
    header.toLowerCase().matchAll(/(?<![^\s<,])sb\.[\da-f]{32}@[a-z\d.-]{1,253}/g),
    ([id]) => `<${id}>`,
  );
