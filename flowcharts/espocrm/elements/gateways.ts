import { condition } from '../conditions.js';
import type { Item } from '../format.js';
import { idOf } from '../names.js';
import type { Source, Translate } from './element.js';

const flowName = ({ id, text }: Item): string => `Flow "${text?.trim() || idOf(id)}"`;

function checkRole({ context, incoming, outgoing }: Source): void {
  if (incoming.length <= 1 || outgoing.length <= 1) return;
  context.block(
    'It both joins and splits, and EspoCRM only joins at such a gateway.',
    'Make two gateways of it, or remove the flows that were never taken.',
  );
}

export const plainGateway =
  (tag: string): Translate =>
  (source) => {
    checkRole(source);
    return { tag };
  };

export const choosingGateway =
  (tag: string): Translate =>
  (source) => {
    const { context, settings, incoming, outgoing } = source;
    const [listed, defaultId] = [settings.objects('flowList'), settings.text('defaultFlowId')];
    checkRole(source);
    if (outgoing.length === 0 || (incoming.length > 1 && outgoing.length === 1)) return { tag };

    const conditions = new Map<string, string>();
    for (const entry of listed) {
      const flow = outgoing.find(({ id }) => id === entry.text('id'));
      if (!flow) continue;
      const within = context.within(flowName(flow));
      const formula = within.code(() => {
        const all = condition(within, entry);
        entry.ignore('elementId');
        entry.finish();
        return all;
      });
      if (flow.id !== defaultId) conditions.set(flow.id, formula);
      else if (tag === 'inclusiveGateway' || formula !== 'true' || entry !== listed.at(-1))
        within.block(
          'It is the default, and is among the flows with conditions too.',
          'Draw a flow for each.',
        );
    }
    for (const flow of outgoing.filter(({ id }) => id !== defaultId && !conditions.has(id))) {
      conditions.set(flow.id, 'false');
      const what = 'It has no conditions and is not the default, so EspoCRM never took it.';
      context.within(flowName(flow)).changed(what, 'Replace its condition "false", or remove it.');
    }
    if (outgoing.some(({ id }) => id === defaultId))
      return { tag, conditions, attributes: { default: idOf(defaultId) } };
    const mayEnd = ![...conditions.values()].includes('true');
    if (mayEnd) {
      context.changed(
        'It has no default flow, so one to a new end event was added, where EspoCRM just stopped.',
        'Remove both to get an incident when no condition holds.',
      );
    }
    return { tag, conditions, mayEnd };
  };
