import type { Code, EntityName, Value } from './names.js';
import type { ObjectSignal, RegularSignal } from './signals.js';

export interface Named {
  /** The label in the diagram. The default is the id. */
  readonly name?: string;
}

interface Kept extends Named {
  readonly resultVariable?: string;
}

interface Message<Row> {
  readonly message: string;
  readonly correlationKey?: Code<Row>;
}

type Timer<Row> = { readonly timeZone?: string } & (
  { readonly duration: Code<Row> } | { readonly date: Code<Row> } | { readonly cycle: Code<Row> }
);

/** `signal` is a built-in one, which the compiler checks. `customSignal` is the application's own. */
export type Wait<Entities, Row> = Kept &
  (
    | { readonly signal: RegularSignal<Entities> }
    | { readonly customSignal: string }
    | Message<Row>
    | Timer<Row>
    | { readonly condition: Code<Row> }
  );

/** `true` catches every code. */
export type Caught<Entities, Row> = { readonly interrupting?: boolean } & (
  | Wait<Entities, Row>
  | (Kept & ({ readonly error: string | true } | { readonly escalation: string | true }))
);

export type Start<Row> = Named &
  (
    | Named
    | ({ readonly if?: Code<Row> } & (
        | { readonly signal: ObjectSignal<Row> }
        | { readonly customSignal: `@${string}` }
        | { readonly message: string }
      ))
    | { readonly condition: Code<Row>; readonly on?: 'create' | 'update' | 'save' }
    | (Timer<Row> & { readonly where?: Code<Row> })
  );

export type Thrown<Row> = Named &
  (
    | Named
    | { readonly customSignal: string; readonly payload?: Code<Row> }
    | (Message<Row> & { readonly payload?: Code<Row>; readonly keep?: string })
    | { readonly escalation: string }
    /** `true` undoes every completed activity of the scope, and an id only that one. */
    | { readonly compensate: string | true }
  );

export type End<Row> =
  Thrown<Row> | (Named & ({ readonly error: string } | { readonly terminate: true }));

export interface Activity<Row> extends Named {
  /** Runs it once for each item of a list. */
  readonly each?: {
    readonly collection: Code<Row>;
    readonly element?: string;
    readonly sequential?: boolean;
    readonly outputElement?: Code<Row>;
    readonly outputCollection?: string;
    readonly until?: Code<Row>;
  };
  readonly repeat?: {
    readonly while?: Code<Row>;
    readonly maximum?: number;
    readonly testBefore?: boolean;
  };
}

export interface Task<Row> extends Activity<Row>, Kept {}

export interface ActionTask<Row> extends Task<Row> {
  readonly parameters?: Readonly<Record<string, Value<Row>>>;
}

export interface UserTask<Row> extends Task<Row> {
  readonly instructions?: string;
  readonly assignee?: string;
  readonly team?: string;
  readonly candidates?: string;
  readonly due?: string;
  readonly taskType?: 'approve' | 'review' | 'accomplish';
  readonly resolutions?: readonly string[];
}

export interface Call<Entities, Row> extends Activity<Row> {
  readonly target?: Code<Row>;
  readonly targetType?: EntityName<Entities>;
  readonly return?: readonly string[];
}
