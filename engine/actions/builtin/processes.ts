import { Fault } from '../../../errors.js';
import { NO_DELAY, ruleKey } from '../../../flowcharts/builtin-actions.js';
import { variablesFrom } from '../../../flowcharts/formula/convert.js';
import { store } from '../../../flowcharts/formula/stored.js';
import type { Value } from '../../../flowcharts/formula/value.js';
import { checkSignalName, isObjectSignal, type Target } from '../../../flowcharts/signal-name.js';
import { namesOf, startsOf } from '../../../flowcharts/starts.js';
import { parseSchedule } from '../../../flowcharts/time/schedule.js';
import { startUnlessActive } from '../../operations/start.js';
import { insertOutboxItem } from '../../store/outbox.js';
import { subjectOf } from '../../targets.js';
import type { Builtin, BuiltinCall } from './builtin.js';
import { chosenRecords } from './choice.js';

async function postSignal(
  { engine, connection }: BuiltinCall,
  name: string,
  target: Target | undefined,
  payload: Value,
): Promise<void> {
  const subject = target && subjectOf(engine.entities, target);
  await connection.query(
    insertOutboxItem({ kind: 'signal', name, subject, payload: store(payload) }),
  );
}

/** Gives the ids of the processes that it started. A target that has an active one is passed over. */
export const startProcess: Builtin = {
  async run(call) {
    const { engine, connection, parameters } = call;
    const key = parameters.required('flowchart');
    const { flowchart } = await engine.versions.current(connection, key);
    const variables = variablesFrom(parameters.values('variables'));
    const ids: string[] = [];
    for (const target of flowchart.targetType === undefined
      ? [undefined]
      : await chosenRecords(call)) {
      const id = await startUnlessActive(
        engine,
        connection,
        key,
        target,
        variables,
        parameters.text('startEvent'),
      );
      if (id !== undefined) ids.push(id);
    }
    return ids;
  },
};

export const triggerRule: Builtin = {
  async run(call) {
    const { engine, connection, parameters } = call;
    const rule = parameters.required('rule');
    const name = `@${ruleKey(rule)}`;
    const { flowchart } = await engine.versions
      .current(connection, ruleKey(rule))
      .catch((error: unknown) => {
        if (!(error instanceof Fault)) throw error;
        throw new Fault('unknown-rule', `There is no rule "${rule}". Deploy it, then retry.`);
      });
    const given = parameters.text('delay') ?? NO_DELAY;
    const due = parseSchedule('duration', given, engine.timeZone).next(0, 0);
    const delay = due === undefined ? NO_DELAY : given;
    for (const target of await chosenRecords(call)) {
      const fits = engine.entities.get(target.type).lineage.includes(flowchart.targetType ?? '');
      if (!fits || !startsOf(flowchart).flatMap(namesOf).includes(name)) {
        throw new Fault(
          'wrong-target',
          `The rule "${rule}" cannot be triggered for this ${target.type}. Give it that entity, and the trigger "rule".`,
        );
      }
      await postSignal(call, name, target, new Map([['delay', delay]]));
    }
  },
};

export const broadcast: Builtin = {
  async run(call) {
    const { parameters } = call;
    const parts = parameters.parts('signal') ?? [];
    const name = checkSignalName(parameters.required('signal'));
    const [first] = parts;
    if (parts.some((part) => typeof part === 'object' && part.value === null)) {
      throw new Fault(
        'null-placeholder',
        `A placeholder in the signal "${name}" is null. Set it first.`,
      );
    }
    if (isObjectSignal(name) && typeof first !== 'string')
      throw parameters.wrong('signal', 'a name whose "@" is written, not filled in');
    if (!isObjectSignal(name) && (parameters.has('record') || parameters.has('link')))
      throw parameters.wrong('signal', 'an object signal, with "@", to carry a record');
    for (const target of isObjectSignal(name) ? await chosenRecords(call) : [undefined]) {
      await postSignal(call, name, target, parameters.value('payload'));
    }
  },
};
