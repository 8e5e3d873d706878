import { add, divide, multiply, negate, power, subtract } from './numbers.js';
import type { Run } from './run.js';
import { minus, negated, plus, ratio, scaled } from './temporal/arithmetic.js';
import { Duration, isTemporal } from './temporal/values.js';
import { asText, isNumber, typeNameOf, type FeelValue } from './values.js';

export type ArithmeticOperator = '+' | '-' | '*' | '/' | '**';

const ON_NUMBERS = { '+': add, '-': subtract, '*': multiply, '/': divide, '**': power };

export function calculate(
  operator: ArithmeticOperator,
  a: FeelValue,
  b: FeelValue,
  run: Run,
): FeelValue {
  if (isNumber(a) && isNumber(b)) return ON_NUMBERS[operator](a, b, run);
  const result = onOthers(operator, a, b, run);
  if (result !== undefined) return result;
  return run.nullBecause(`There is no ${typeNameOf(a)} ${operator} ${typeNameOf(b)}.`);
}

function onOthers(
  operator: ArithmeticOperator,
  a: FeelValue,
  b: FeelValue,
  run: Run,
): FeelValue | undefined {
  switch (operator) {
    case '+':
      return isTemporal(a) && isTemporal(b) ? plus(a, b, run) : joined(a, b, run);
    case '-':
      return isTemporal(a) && isTemporal(b) ? minus(a, b, run) : undefined;
    case '*':
      if (a instanceof Duration && isNumber(b)) return scaled(a, 'times', b, run);
      return b instanceof Duration && isNumber(a) ? scaled(b, 'times', a, run) : undefined;
    case '/':
      if (!(a instanceof Duration)) return undefined;
      if (isNumber(b)) return scaled(a, 'div', b, run);
      return b instanceof Duration ? ratio(a, b, run) : undefined;
    case '**':
      return undefined;
  }
}

function joined(a: FeelValue, b: FeelValue, run: Run): string | undefined {
  const [first, second] = [asText(a, run), asText(b, run)];
  return first === undefined || second === undefined ? undefined : run.paid(first + second);
}

export function signed(sign: '+' | '-', value: FeelValue, run: Run): FeelValue {
  if (isNumber(value)) return sign === '-' ? negate(value) : value;
  if (value instanceof Duration) return sign === '-' ? negated(value) : value;
  return run.nullBecause(`There is no ${sign}${typeNameOf(value)}.`);
}
