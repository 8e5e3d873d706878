/** A record's infinite date is read as a date in this year, or in its negative. */
const INFINITE_YEAR = 250_000;

export const isInfiniteDate = (value: unknown): boolean =>
  value instanceof Date && Math.abs(value.getUTCFullYear()) >= INFINITE_YEAR;
