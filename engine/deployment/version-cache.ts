import type { Connection } from '../../db/database.js';
import { Fault, suggest } from '../../errors.js';
import { readDefinitions } from '../../flowcharts/read/definitions.js';
import type { Version, Versions } from '../interpreter/ports.js';
import { findCurrentVersion, listFlowcharts } from '../store/flowcharts.js';
import { readVersionXml } from '../store/versions.js';

const MAX_CACHED = 2000;

/** Deployed versions never change, so each is read and parsed once. */
export class VersionCache {
  private readonly cache = new Map<number, Version>();

  cached(id: number): Version | undefined {
    return this.cache.get(id);
  }

  async get(connection: Connection, id: number): Promise<Version> {
    const known = this.cache.get(id);
    if (known) return known;
    const row = await readVersionXml(connection, id);
    // Not checked again: what was accepted once must keep running, whatever later checks would say.
    const flowchart =
      row && readDefinitions(row.xml).flowcharts.find((f) => f.id === row.flowchart);
    if (!flowchart) throw new Fault('unknown-flowchart', `The flowchart version ${id} is gone.`);
    const [oldest] = this.cache.keys();
    if (oldest !== undefined && this.cache.size >= MAX_CACHED) this.cache.delete(oldest);
    const version = this.cache.get(id) ?? { id, flowchart };
    this.cache.set(id, version);
    return version;
  }

  /** For the interpreter, which knows no connections. */
  on(connection: Connection): Versions {
    return { version: (id) => this.get(connection, id) };
  }

  async current(connection: Connection, key: string): Promise<Version & { active: boolean }> {
    const row = await findCurrentVersion(connection, key);
    if (row) return { ...(await this.get(connection, row.id)), active: row.active };
    const all = await listFlowcharts(connection);
    const hint =
      all.length > 0
        ? suggest(
            key,
            all.map((one) => one.key),
          )
        : 'Deploy it first.';
    throw new Fault('unknown-flowchart', `There is no flowchart "${key}". ${hint}`);
  }
}
