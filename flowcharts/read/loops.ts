import type { Expression } from '../expression.js';
import type { MultiInstance, StandardLoop } from '../model.js';
import { dataName, referencedData } from './data.js';
import { codeAttribute, codeBody, variableName } from './expressions.js';
import type { NodeSource, Tag } from './tag.js';

const asVariable = (name: string | undefined): Expression | undefined =>
  name === undefined ? undefined : { language: 'variable', name };

/** Camunda 7 names a variable, bare or in `${…}`. Anything more is read as any other expression. */
function camundaCollection(reading: NodeSource, loop: Tag): Expression | undefined {
  const text = loop.attribute('camunda:collection') ?? '';
  const [, bare, wrapped] = /^(?:(\w+)|[$#]\{\s*(\w+)\s*\})$/.exec(text) ?? [];
  return asVariable(bare ?? wrapped) ?? codeAttribute(reading, loop, 'camunda:collection');
}

function readStandardLoop(reading: NodeSource, loop: Tag): StandardLoop {
  const condition = codeBody(reading, loop.one('loopCondition'), 'the loop condition');
  const maximum = loop.count('loopMaximum', 0);
  if (!condition && maximum === undefined) {
    loop.error('missing-condition', 'This loop never ends. Add a loopCondition or a loopMaximum.');
  }
  return { type: 'standard', condition, maximum, testBefore: loop.flag('testBefore', false) };
}

function readMultiInstance(reading: NodeSource, loop: Tag): MultiInstance {
  const zeebe = loop.one('zeebe:loopCharacteristics');
  const nameOf = (data: Tag | undefined): string | undefined => data && dataName(data);
  const cardinality = codeBody(reading, loop.one('loopCardinality'), 'the cardinality');
  const collection = [
    codeAttribute(reading, loop, 'sb:collection'),
    codeAttribute(reading, zeebe, 'inputCollection'),
    camundaCollection(reading, loop),
    asVariable(nameOf(referencedData(loop.one('loopDataInputRef')))),
  ].find(Boolean);
  const item = [
    loop.attribute('sb:element'),
    zeebe?.attribute('inputElement'),
    loop.attribute('camunda:elementVariable'),
    nameOf(loop.one('inputDataItem')),
  ].find(Boolean);
  const outputCollection = [
    loop.attribute('sb:outputCollection'),
    zeebe?.attribute('outputCollection'),
    nameOf(referencedData(loop.one('loopDataOutputRef'))),
  ].find(Boolean);
  const outputItem = [
    codeAttribute(reading, loop, 'sb:outputElement'),
    codeAttribute(reading, zeebe, 'outputElement'),
    asVariable(nameOf(loop.one('outputDataItem'))),
  ].find(Boolean);

  if (!cardinality === !collection) {
    loop.error(
      'invalid-loop',
      'A multi-instance activity needs either a loopCardinality or a collection, such as sb:collection="$items".',
    );
  }
  if (!outputCollection !== !outputItem) {
    loop.error(
      'invalid-loop',
      'Set both the output collection and the output element, or neither.',
    );
  }
  // Each behaviour but All throws an event, and so does nothing unless that event is named.
  loop.choice('behavior', ['All', 'None', 'One', 'Complex']);
  const thrown = ['noneBehaviorEventRef', 'oneBehaviorEventRef'].filter((ref) =>
    loop.attribute(ref),
  );
  const complex = loop.all('complexBehaviorDefinition');
  for (const definition of complex) definition.skip();
  if (thrown.length > 0 || complex.length > 0) {
    loop.error(
      'unsupported',
      'Events thrown as instances complete are not supported. Use a multi-instance sub-process with a throw event at its end.',
    );
  }
  return {
    type: 'multiInstance',
    sequential: loop.flag('isSequential', false),
    cardinality,
    collection,
    item: variableName(item ?? 'item'),
    completion: codeBody(reading, loop.one('completionCondition'), 'the completion condition'),
    output:
      outputCollection && outputItem
        ? { collection: variableName(outputCollection), item: outputItem }
        : undefined,
  };
}

export function readLoop(reading: NodeSource): StandardLoop | MultiInstance | undefined {
  const standard = reading.tag.one('standardLoopCharacteristics');
  if (standard) return readStandardLoop(reading, standard);
  const multiple = reading.tag.one('multiInstanceLoopCharacteristics');
  return multiple && readMultiInstance(reading, multiple);
}
