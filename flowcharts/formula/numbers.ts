import { Decimal } from 'decimal.js';
import { Fault } from '../../errors.js';
import { describe, isNumeric, type Numeric, type Value } from './value.js';

export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%';

const PRECISION = 100;
/** Multiplying costs the square of the digits, which the budget of steps does not see. */
const MAX_DIGITS = 1000;
const MAX_EXPONENT = 1_000_000;
const Exact = Decimal.clone({ precision: PRECISION, maxE: 1000, minE: -1000 });
const NUMBER_TEXT = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/;

/** Every decimal of this many significant digits survives a trip through a double. */
export const DOUBLE_DIGITS = 15;

function narrow(exact: Decimal): Numeric {
  const double = exact.toNumber();
  const fits = exact.isInteger()
    ? Number.isSafeInteger(double)
    : exact.precision() <= DOUBLE_DIGITS && exact.equals(double);
  return fits ? double + 0 : exact;
}

/** Reads decimal text without losing a digit. */
export function parseNumber(text: string): Numeric | undefined {
  if (!NUMBER_TEXT.test(text)) return undefined;
  const exact = new Exact(text);
  return exact.isFinite() && exact.precision() <= MAX_DIGITS ? narrow(exact) : undefined;
}

/** The text as which a column's value is read when it is no finite number. */
export const isNonFinite = (value: Value): boolean =>
  value === 'Infinity' || value === '-Infinity' || value === 'NaN';

/** Numeric text counts, since that is how TypeORM hands out `numeric` and `bigint` columns. */
export function asNumber(value: Value): Numeric | undefined {
  if (isNumeric(value)) return value;
  return typeof value === 'string' ? parseNumber(value) : undefined;
}

/** As in EspoCRM, null counts as 0, so a counter needs no initial value. */
export function toNumber(value: Value): Numeric {
  const number = value === null ? 0 : asNumber(value);
  if (number !== undefined) return number;
  const hint = typeof value === 'string' ? ' To join text, use string\\concatenate().' : '';
  throw new Fault('formula-type', `Expected a number, but got ${describe(value)}.${hint}`);
}

export function compareNumbers(a: Numeric, b: Numeric): number {
  if (typeof a === 'number' && typeof b === 'number') return Math.sign(a - b);
  return new Exact(a).comparedTo(b);
}

const methods = { '+': 'plus', '-': 'minus', '*': 'times', '/': 'div', '%': 'mod' } as const;
const native = {
  '+': (a: number, b: number) => a + b,
  '-': (a: number, b: number) => a - b,
  '*': (a: number, b: number) => a * b,
  '/': (a: number, b: number) => a / b,
  '%': (a: number, b: number) => a % b,
};

/** A double that uses all its digits, such as the result of 1 / 3, is already an approximation. */
const isApproximate = (n: number): boolean =>
  !Number.isSafeInteger(n) && Number(n.toPrecision(DOUBLE_DIGITS)) !== n;

/** Decimal arithmetic: 0.1 + 0.2 is 0.3, and sums of money are exact. */
export function calculate(operator: ArithmeticOperator, a: Numeric, b: Numeric): Numeric {
  if (b === 0 && (operator === '/' || operator === '%')) {
    throw new Fault('division-by-zero', 'Division by zero. Check the divisor first.');
  }
  const double =
    typeof a === 'number' && typeof b === 'number' ? native[operator](a, b) + 0 : undefined;
  if (double !== undefined && typeof a === 'number' && typeof b === 'number') {
    const whole = Number.isSafeInteger(a) && Number.isSafeInteger(b);
    if (whole && Number.isSafeInteger(double) && (operator !== '/' || a % b === 0)) return double;
    if (Number.isFinite(double) && (isApproximate(a) || isApproximate(b))) return double;
  }
  const exact = new Exact(a)[methods[operator]](b);
  const endless = operator === '/' && isEndless(exact);
  return endless && double !== undefined && Number.isFinite(double) ? double : finite(exact);
}

const isEndless = (exact: Decimal): boolean => exact.precision() > PRECISION - 10;

export function finite(exact: Decimal): Numeric {
  if (!exact.isFinite()) throw new Fault('number-too-large', 'The result is past 1e1000.');
  return narrow(exact);
}

/** Computes on a number's decimal digits, so that 1.005 rounds to 1.01. */
export const exactly = (number: Numeric, compute: (exact: Decimal) => Decimal): Numeric =>
  finite(compute(new Exact(number)));

export function power(base: Numeric, exponent: Numeric): Numeric {
  if (new Exact(exponent).abs().greaterThan(MAX_EXPONENT)) {
    throw new Fault('number-too-large', `An exponent must be within ±${MAX_EXPONENT}.`);
  }
  if (base === 0 && compareNumbers(exponent, 0) < 0) {
    throw new Fault('division-by-zero', 'Zero has no negative power. Check the base first.');
  }
  const exact = new Exact(base).toSignificantDigits().pow(exponent);
  if (exact.isNaN()) {
    throw new Fault('formula-type', 'A negative number has only whole powers. Check the base.');
  }
  const double = exact.toNumber();
  return isEndless(exact) && double !== 0 && Number.isFinite(double) ? double : finite(exact);
}
