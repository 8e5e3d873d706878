import type { Connection } from '../../../db/database.js';
import { Fault } from '../../../errors.js';
import type { Target } from '../../../flowcharts/signal-name.js';
import type { Records } from '../../../orm/records/records.js';
import type { RecordServices } from '../../../orm/records/session.js';
import type { VersionCache } from '../../deployment/version-cache.js';
import type { SessionServices } from '../../steps/target-session.js';
import type { Logger } from '../../telemetry/logger.js';
import type { Parameters } from '../parameters.js';
import type { ActionSettings } from '../settings.js';

/** What built-in actions and functions need of a Signalbox instance. */
export interface ActionServices extends RecordServices, SessionServices {
  readonly versions: VersionCache;
  readonly logger: Logger;
  readonly actionSettings: ActionSettings;
}

export interface BuiltinCall {
  readonly engine: ActionServices;
  readonly parameters: Parameters;
  readonly target: Target | undefined;
  /** Both in the step's transaction, unless the action is external. */
  readonly records: Records;
  readonly connection: Connection;
  readonly processId: string;
  readonly idempotencyKey: string;
  readonly signal: AbortSignal;
}

/** Its result goes to the task's result variable, which by default is named after the task. */
export interface Builtin {
  readonly external?: {
    readonly attempts: number;
    readonly backoff: number;
    readonly timeout: number;
  };
  /** For an external action, what its calls are queued and limited by. */
  key?(parameters: Parameters, settings: ActionSettings): string | undefined;
  run(call: BuiltinCall): Promise<unknown>;
}

/** A failure of an external action that knows whether, and when, to try again. */
export class AttemptFault extends Fault {
  constructor(
    code: string,
    message: string,
    /** `false` for never; otherwise the least milliseconds to wait. */
    readonly retry: false | number,
  ) {
    super(code, message);
  }
}
