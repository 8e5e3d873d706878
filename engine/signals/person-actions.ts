import { checkSignalName, type Target } from '../../flowcharts/signal-name.js';
import type { NamedSignal } from '../../orm/capture/signals.js';
import type { Entities } from '../../orm/entities.js';
import { splitId } from '../../orm/ids.js';
import { subjectOf } from '../targets.js';

export type Answer = 'eventAccepted' | 'eventTentative' | 'eventDeclined';

/** Something that a person did, which no write to a record shows. */
export type PersonAction<Subject = Target> =
  | { readonly kind: 'streamPost'; readonly record: Subject }
  | {
      readonly kind: 'leadCapture' | 'optOut' | 'cancelOptOut' | 'clickUrl';
      readonly record: Subject;
      /** Which form, list or URL. */
      readonly id?: string;
    }
  | { readonly kind: Answer; readonly record: Subject; readonly event: Subject }
  | { readonly kind: 'clickUniqueUrl'; readonly id: string };

/** Every form of an occurrence's signal: regular before object, and general before specific. */
export function signalsOf(entities: Entities, action: PersonAction): NamedSignal[] {
  const signals = formsOf(entities, action);
  for (const { name } of signals) checkSignalName(name);
  return signals;
}

function formsOf(entities: Entities, action: PersonAction): NamedSignal[] {
  if (action.kind === 'clickUniqueUrl') return [{ name: `clickUniqueUrl.${action.id}` }];
  const idOf = ({ type, id }: Target): string => splitId(entities.get(type), id).join(':');
  const both = (name: string, id: string | undefined): string[] =>
    id === undefined ? [name] : [name, `${name}.${id}`];
  const { kind, record } = action;
  const who = `${record.type}.${idOf(record)}`;
  if (action.kind === 'streamPost') return [{ name: `streamPost.${who}` }];
  if ('event' in action) {
    const { event } = action;
    return (kind === 'eventDeclined' ? [kind] : [kind, 'eventAcceptedTentative'])
      .flatMap((family) => both(`${family}.${who}.${event.type}`, idOf(event)))
      .map((name) => ({ name }));
  }
  const subject = subjectOf(entities, record);
  return [
    ...both(`${kind}.${who}`, action.id).map((name) => ({ name })),
    ...both(`@${kind}`, action.id).map((name) => ({ name, subject })),
  ];
}
