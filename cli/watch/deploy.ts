import { existsSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import type { Signalbox } from '../../api/signalbox.js';
import { messageOf } from '../../errors.js';
import { deployFile, sharedKey } from '../../project/deploy-files.js';
import {
  checkContent,
  hasErrors,
  unreadable,
  type FlowchartFile,
} from '../../project/flowchart-files.js';
import type { WatchEvent } from './events.js';
import { isSame, readFiles, type Reading } from './files.js';

/** How long a file must rest before it is taken. Half of a rule in YAML can be a valid rule. */
const QUIET_MS = 250;
const RETRY_MS = 2000;

interface Watched {
  readonly content: Reading['content'];
  readonly checked: FlowchartFile;
  /** The keys that it claims. A file with errors keeps those it had, so that no copy takes over. */
  readonly keys: readonly string[];
  deployed: readonly string[];
  isDue: boolean;
  /** Why it is still due, which is said once. */
  obstacle?: string;
}

/** Brings the deployed flowcharts up to date with files, each file on its own. */
export class Redeployer {
  private readonly files = new Map<string, Watched>();

  constructor(
    private readonly box: Signalbox,
    private readonly paths: readonly string[],
    private readonly report: (event: WatchEvent) => void,
  ) {
    for (const path of paths) if (!existsSync(path)) report({ event: 'missing', file: path });
  }

  /** Returns the milliseconds after which another round is needed, even if nothing changes. */
  async round(stop: AbortSignal): Promise<number | undefined> {
    const before = readFiles(this.paths, this.files.keys());
    await setTimeout(QUIET_MS);
    const after = readFiles(this.paths, this.files.keys());
    let again: number | undefined;
    for (const file of new Set([...this.files.keys(), ...after.keys()])) {
      const reading = after.get(file);
      if (reading?.stamp !== before.get(file)?.stamp) again = 0;
      else if (reading) this.take(file, reading.content);
      else this.forget(file);
    }
    for (const [file, watched] of this.files) {
      if (stop.aborted) return undefined;
      if (watched.isDue && !(await this.deploy(file, watched))) again ??= RETRY_MS;
    }
    return again;
  }

  private take(file: string, content: Reading['content']): void {
    const last = this.files.get(file);
    if (last && isSame(last.content, content)) return;
    const checked =
      content instanceof Error
        ? unreadable(file, content.message)
        : checkContent(file, content, this.box.context.engine.entities);
    const isDue = !hasErrors(checked);
    const own = checked.runnable.map(({ id }) => id);
    const keys = isDue ? own : (last?.keys ?? own);
    this.files.set(file, { content, checked, keys, deployed: last?.deployed ?? [], isDue });
    if (!isDue) this.report({ event: 'refused', checked });
  }

  private forget(file: string): void {
    const keys = this.files.get(file)?.deployed ?? [];
    this.files.delete(file);
    this.report({ event: 'deleted', file, keys });
  }

  /** False if trying again may help. */
  private async deploy(file: string, watched: Watched): Promise<boolean> {
    const { checked, keys } = watched;
    const blocked = (message: string): void => {
      if (message !== watched.obstacle) this.report({ event: 'failed', file, message });
      watched.obstacle = message;
    };
    for (const [other, { keys: claimed }] of this.files) {
      const key = other === file ? undefined : keys.find((one) => claimed.includes(one));
      if (key === undefined) continue;
      blocked(sharedKey(other, file, key));
      return true;
    }
    try {
      const deployments = await deployFile(this.box, checked);
      const dropped = watched.deployed.filter((key) => !keys.includes(key));
      watched.isDue = false;
      watched.deployed = keys;
      this.report({ event: 'deployed', checked, deployments });
      if (dropped.length > 0) this.report({ event: 'dropped', file, keys: dropped });
      return true;
    } catch (error) {
      blocked(`${messageOf(error).replace(/\.$/, '')}. It will be tried again.`);
      return false;
    }
  }
}
