import { Fault } from '../../../errors.js';
import { isEqual } from '../compare.js';
import type { Run } from '../run.js';
import { FeelDateTime, FeelTime } from '../temporal/values.js';
import { typeNameOf, type FeelValue } from '../values.js';
import {
  anything,
  boolean,
  nullable,
  optional,
  signature,
  text,
  type FunctionGroup,
} from './signature.js';

const zoneOf = (value: FeelValue): string | number | undefined =>
  value instanceof FeelTime || value instanceof FeelDateTime
    ? (value.zone?.name ?? value.zone?.offset)
    : undefined;

/** Unlike `=`, it tells one instant in two zones apart. */
const isSame = (a: FeelValue, b: FeelValue, run: Run): boolean =>
  typeNameOf(a) === typeNameOf(b) && zoneOf(a) === zoneOf(b) && isEqual(a, b, run);

const TOOL_DETAILS = ['description', 'type', 'schema', 'options'];

export const general: FunctionGroup = {
  not: signature([boolean('negand')], ([negand]) => !negand),
  is: signature([anything('value1'), anything('value2')], ([a, b], run) => isSame(a, b, run)),
  'is defined': signature([anything('value')], ([value]) => value !== null),
  'get or else': signature(
    [anything('value'), anything('default')],
    ([value, fallback]) => value ?? fallback,
  ),
  assert: signature(
    [anything('value'), anything('condition'), nullable(text('cause'))],
    ([value, condition, cause]) => {
      if (condition === true) return value;
      const said = cause?.slice(0, 1000) ?? 'Check the values that it reads.';
      throw new Fault('feel-error', `A FEEL assertion does not hold. ${said}`);
    },
  ),
  // In Camunda it only describes a value to the tool that supplies it.
  fromAi: signature(
    [anything('value'), ...TOOL_DETAILS.map((name) => optional(anything(name)))],
    ([value]) => value,
  ),
};
