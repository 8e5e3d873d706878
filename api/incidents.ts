import { z } from 'zod';
import { isUuid } from '../db/sql.js';
import { noIncident } from '../engine/operations/repairs/apply.js';
import { listOpenIncidents, type IncidentInfo } from '../engine/store/incidents.js';
import type { Context } from './context.js';
import { limit, parse, text } from './input.js';
import { requestRepair } from './repairs.js';

const listOptions = z.strictObject({ flowchart: text.optional(), limit: limit.optional() });

export class Incidents {
  /** @internal */
  constructor(private readonly context: Context) {}

  /** The open incidents, newest first. */
  async list(
    options: { readonly flowchart?: string; readonly limit?: number } = {},
  ): Promise<IncidentInfo[]> {
    const { flowchart, limit: most } = parse(
      listOptions,
      options,
      'the options of incidents.list()',
    );
    this.context.requireAdministrator('read incidents');
    return this.context.read((connection) => listOpenIncidents(connection, { flowchart }, most));
  }

  /** Runs the failed step again, given an incident's id or its process's. A new failure is a new incident. */
  async retry(id: string): Promise<void> {
    this.context.requireAdministrator('retry incidents');
    const processId = await this.context.read(async (connection) => {
      const [found] = isUuid(id) ? await listOpenIncidents(connection, { id }) : [];
      if (!found) throw noIncident(id);
      return found.processId;
    });
    await requestRepair(this.context, processId, { action: 'retry' });
  }
}
