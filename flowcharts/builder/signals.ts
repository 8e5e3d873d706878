import type { EntityName, ToMany } from './names.js';

type Reported = 'leadCapture' | 'optOut' | 'cancelOptOut' | 'clickUrl';
type Answer = `event${'Accepted' | 'Tentative' | 'AcceptedTentative' | 'Declined'}`;
type Optional<Part extends string> = '' | `.${Part}`;

/** The built-in signals that start a process on a `Row`. */
export type ObjectSignal<Row> =
  | `@${'create' | 'update' | 'delete' | 'restore'}`
  | `@${'relate' | 'unrelate'}.${ToMany<Row>}${Optional<string>}`
  | `@${Reported}${Optional<string>}`;

/** The built-in signals that a process can wait for. `${string}` stands for an id. */
export type RegularSignal<Entities> =
  | {
      [Type in EntityName<Entities>]:
        | `create.${Type}`
        | `${'update' | 'delete' | 'restore' | 'streamPost' | Reported}.${Type}.${string}`
        | `createRelated.${Type}.${string}.${ToMany<Entities[Type]>}`
        | `createChild.${Type}.${string}.${EntityName<Entities>}`
        | `${'relate' | 'unrelate'}.${Type}.${string}.${ToMany<Entities[Type]>}${Optional<string>}`
        | `${Answer}.${Type}.${string}.${EntityName<Entities>}${Optional<string>}`;
    }[EntityName<Entities>]
  | `clickUniqueUrl.${string}`;
