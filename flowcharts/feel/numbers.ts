import { Decimal } from 'decimal.js';
import { DOUBLE_DIGITS, finite, parseNumber } from '../formula/numbers.js';
import type { Numeric } from '../formula/value.js';
import type { Run } from './run.js';

/** The standard's digits and rounding, within the exponents that a variable can hold. */
export const PRECISION = 34;
const Rounded = Decimal.clone({
  precision: PRECISION,
  rounding: Decimal.ROUND_HALF_EVEN,
  modulo: Decimal.ROUND_FLOOR,
  maxE: 1000,
  minE: -1000,
});

/** What the operations on decimals cost, in steps. */
export const STEPS = { plain: 40, division: 80, root: 1800, series: 12_000 } as const;
const STEPS_PER_SQUARING = 80;
const DIGITS_PER_STEP = 2;

/** A number to calculate on. A long one costs more, since its digits are multiplied in pairs. */
export function decimal(number: Numeric, run: Run): Decimal {
  if (typeof number !== 'number') {
    const digits = number.precision();
    run.spend((digits / DIGITS_PER_STEP) * Math.max(1, digits / 200));
  }
  return new Rounded(number);
}

export function computed(
  number: Numeric,
  steps: number,
  run: Run,
  compute: (exact: Decimal) => Decimal,
): Numeric {
  run.spend(steps);
  return finite(compute(decimal(number, run)));
}

const isSafe = (number: Numeric): number is number => Number.isSafeInteger(number);

export const isWhole = (number: Numeric): boolean =>
  typeof number === 'number' ? Number.isInteger(number) : number.isInteger();

export const toDouble = (number: Numeric): number =>
  typeof number === 'number' ? number : number.toNumber();

/** For a position or a count, in which a fraction is dropped. */
export const truncated = (number: Numeric): number =>
  typeof number === 'number' ? Math.trunc(number) : number.trunc().toNumber();

export const negate = (number: Numeric): Numeric =>
  typeof number === 'number' ? 0 - number : number.negated();

/** Counted in units of its last place, such a number is a whole one that a double holds exactly. */
const SHORT = 10 ** DOUBLE_DIGITS;
const FINEST_UNIT = 1e8;

/** The power of ten that makes a short number whole, as 100 does a price. NaN for any other. */
function unitOf(number: number): number {
  for (let unit = 1; unit <= FINEST_UNIT && Math.abs(number) * unit < SHORT; unit *= 10) {
    if (Math.round(number * unit) / unit === number) return unit;
  }
  return NaN;
}

export function add(a: Numeric, b: Numeric, run: Run): Numeric {
  if (isSafe(a) && isSafe(b) && isSafe(a + b)) return a + b;
  if (typeof a === 'number' && typeof b === 'number') {
    run.spend(2);
    const unit = Math.max(unitOf(a), unitOf(b));
    const [x, y] = [Math.round(a * unit), Math.round(b * unit)];
    if (Math.abs(x) + Math.abs(y) < SHORT) return (x + y) / unit;
  }
  return computed(a, STEPS.plain, run, (exact) => exact.plus(decimal(b, run)));
}

export const subtract = (a: Numeric, b: Numeric, run: Run): Numeric => add(a, negate(b), run);

export function multiply(a: Numeric, b: Numeric, run: Run): Numeric {
  if (isSafe(a) && isSafe(b) && isSafe(a * b)) return a * b + 0;
  if (typeof a === 'number' && typeof b === 'number') {
    run.spend(2);
    const [first, second] = [unitOf(a), unitOf(b)];
    const product = Math.round(a * first) * Math.round(b * second);
    if (Math.abs(product) < SHORT) return product / (first * second) + 0;
  }
  return computed(a, STEPS.plain, run, (exact) => exact.times(decimal(b, run)));
}

export function divide(a: Numeric, b: Numeric, run: Run): Numeric | null {
  if (b === 0) return run.nullBecause('The divisor is zero.');
  if (isSafe(a) && isSafe(b) && a % b === 0) return a / b + 0;
  return computed(a, STEPS.division, run, (exact) => exact.div(decimal(b, run)));
}

/** The result has the sign of the divisor. */
export function modulo(a: Numeric, b: Numeric, run: Run): Numeric | null {
  if (b === 0) return run.nullBecause('The divisor is zero.');
  if (isSafe(a) && isSafe(b)) {
    const rest = a % b;
    return rest !== 0 && rest < 0 !== b < 0 ? rest + b : rest + 0;
  }
  const divisor = decimal(b, run);
  return computed(a, STEPS.division, run, (exact) => {
    // The whole quotient is worked out on the way.
    run.spend(Math.abs(exact.e - divisor.e) * (2 + divisor.precision() / 20));
    return exact.mod(divisor);
  });
}

export function power(base: Numeric, exponent: Numeric, run: Run): Numeric | null {
  const [x, y] = [decimal(base, run).toSignificantDigits(), decimal(exponent, run)];
  if (x.isZero() && y.isNegative()) return run.nullBecause('Zero has no negative power.');
  if (x.isNegative() && !y.isInteger()) {
    return run.nullBecause('A negative number has only whole powers.');
  }
  const squarings = isSafe(exponent) ? Math.log2(Math.abs(exponent) + 2) : undefined;
  run.spend(squarings === undefined ? 2 * STEPS.series : squarings * STEPS_PER_SQUARING);
  return finite(x.pow(y.toSignificantDigits()));
}

export function numberFrom(text: string, run: Run): Numeric | undefined {
  run.spend(STEPS.plain);
  run.walk(text);
  return parseNumber(text);
}

/** Never with an exponent. */
export function formatNumber(number: Numeric, run: Run): string {
  if (isSafe(number)) return String(number);
  run.spend(STEPS.plain);
  return run.paid(decimal(number, run).toFixed());
}
