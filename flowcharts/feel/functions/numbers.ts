import { Decimal } from 'decimal.js';
import type { Numeric } from '../../formula/value.js';
import {
  computed,
  decimal,
  isWhole,
  modulo,
  negate,
  STEPS,
  toDouble,
  truncated,
} from '../numbers.js';
import type { Run } from '../run.js';
import { negated } from '../temporal/arithmetic.js';
import {
  duration,
  number,
  optional,
  signature,
  type FunctionGroup,
  type Signature,
} from './signature.js';

/** The scales that a decimal128 has. */
const [MIN_SCALE, MAX_SCALE] = [-6111, 6176];
/** Past this, a power of e is beyond 1e±1000. */
const MAX_NATURAL_EXPONENT = 2400;
const MAX_EXPONENT = 1000;

function rounded(n: Numeric, scale: number, mode: Decimal.Rounding, run: Run): Numeric | null {
  if (scale < MIN_SCALE || scale > MAX_SCALE) return run.nullBecause('The scale is out of range.');
  if (scale >= 0 && isWhole(n)) return n;
  if (scale >= 0) return computed(n, STEPS.plain, run, (x) => x.toDecimalPlaces(scale, mode));
  const exponent = Math.min(-scale, MAX_EXPONENT);
  return computed(n, STEPS.division + 2 * exponent, run, (exact) => {
    run.spend(2 * Math.abs(exact.e));
    const nearest = exact.toNearest(`1e${exponent}`, mode);
    return nearest.isZero() || exponent === -scale ? nearest : nearest.times(Infinity);
  });
}

const rounding = (mode: Decimal.Rounding): Signature =>
  signature([number('n'), optional(number('scale'))], ([n, scale = 0], run) =>
    rounded(n, truncated(scale), mode, run),
  );

const withRemainder = (remainder: number): Signature =>
  signature([number('number')], ([n], run) => modulo(n, 2, run) === remainder);

const isNegative = (n: Numeric): boolean => (typeof n === 'number' ? n < 0 : n.isNegative());

export const squareRoot = (n: Numeric, run: Run): Numeric | null =>
  isNegative(n)
    ? run.nullBecause('A negative number has no square root.')
    : computed(n, STEPS.root, run, (exact) => exact.toSignificantDigits(100).sqrt());

export const numbers: FunctionGroup = {
  decimal: rounding(Decimal.ROUND_HALF_EVEN),
  floor: rounding(Decimal.ROUND_FLOOR),
  ceiling: rounding(Decimal.ROUND_CEIL),
  'round up': rounding(Decimal.ROUND_UP),
  'round down': rounding(Decimal.ROUND_DOWN),
  'round half up': rounding(Decimal.ROUND_HALF_UP),
  'round half down': rounding(Decimal.ROUND_HALF_DOWN),
  abs: [
    signature([number('n')], ([n]) => (isNegative(n) ? negate(n) : n)),
    signature([duration('n')], ([n]) => (n.months < 0 || n.nanos < 0n ? negated(n) : n)),
  ],
  modulo: signature([number('dividend'), number('divisor')], ([a, b], run) => modulo(a, b, run)),
  sqrt: signature([number('number')], ([n], run) => squareRoot(n, run)),
  log: signature([number('number')], ([n], run) =>
    n === 0 || isNegative(n)
      ? run.nullBecause('Only a positive number has a logarithm.')
      : computed(n, STEPS.series, run, (exact) => exact.toSignificantDigits().ln()),
  ),
  exp: signature([number('number')], ([n], run) => {
    const bounded = Math.abs(toDouble(n)) > MAX_NATURAL_EXPONENT;
    const exponent = bounded ? decimal(n, run).s * MAX_NATURAL_EXPONENT : n;
    return computed(exponent, STEPS.series, run, (exact) => exact.toSignificantDigits().exp());
  }),
  odd: withRemainder(1),
  even: withRemainder(0),
  'random number': signature([], () => Math.random()),
};
