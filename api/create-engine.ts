import type { z } from 'zod';
import { Database } from '../db/database.js';
import { ActionRegistry } from '../engine/actions/registry.js';
import { Definitions } from '../engine/capture/definitions.js';
import { VersionCache } from '../engine/deployment/version-cache.js';
import type { Engine } from '../engine/engine.js';
import { OutboxWriter } from '../engine/signals/outbox-writer.js';
import { Counters } from '../engine/telemetry/counters.js';
import { defaultLogger } from '../engine/telemetry/logger.js';
import { checkZone } from '../flowcharts/time/instant.js';
import { AccessRules } from '../orm/access/rules.js';
import { Entities } from '../orm/entities.js';
import { HookRegistry } from '../orm/hooks.js';
import type { signalboxOptions } from './options.js';

export function createEngine(settings: z.output<typeof signalboxOptions>): Engine {
  const { dataSource, access } = settings;
  const entities = new Entities(dataSource, settings.capture);
  const database = new Database(dataSource, settings.schema);
  return {
    database,
    outboxWriter: new OutboxWriter(database),
    entities,
    hooks: new HookRegistry(),
    access: access && new AccessRules(entities, access),
    session: settings.session,
    actions: new ActionRegistry(settings.http.limit),
    functions: new Map(),
    subscribers: new Map(),
    definitions: new Definitions(entities),
    versions: new VersionCache(),
    timeZone: checkZone(settings.timeZone),
    logger: settings.logger ?? defaultLogger(),
    counters: new Counters(),
    actionSettings: settings,
    retention: settings.retention,
    triggered: new Set(),
  };
}
