/** A record's infinite date is read as one in the year 250,000, and stays infinite as far down as this. */
const LAST_FINITE_YEAR = 200_000;

export const isInfiniteDate = (value: unknown): boolean =>
  value instanceof Date && Math.abs(value.getUTCFullYear()) > LAST_FINITE_YEAR;
