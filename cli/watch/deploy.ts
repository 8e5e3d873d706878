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
import { isSame, readFiles, type FileSnapshot } from './files.js';

/**
 * How long a file must stay unchanged before it is deployed. A half-written YAML rule can be valid.
 */
const DEBOUNCE_MS = 250;
const RETRY_MS = 2000;

interface Watched {
  readonly content: FileSnapshot['content'];
  readonly checked: FlowchartFile;
  /**
   * The flowchart keys that the file defines. A file with errors keeps its earlier keys, so that a
   * copy of it is not deployed instead.
   */
  readonly keys: readonly string[];
  deployed: readonly string[];
  needsDeploy: boolean;
  /** Why the last deployment failed, kept so that the same message is not reported again. */
  lastFailure?: string;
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
    await setTimeout(DEBOUNCE_MS);
    const after = readFiles(this.paths, this.files.keys());
    let again: number | undefined;
    for (const file of new Set([...this.files.keys(), ...after.keys()])) {
      const snapshot = after.get(file);
      if (snapshot?.stamp !== before.get(file)?.stamp) again = 0;
      else if (snapshot) this.take(file, snapshot.content);
      else this.forget(file);
    }
    for (const [file, watched] of this.files) {
      if (stop.aborted) return undefined;
      if (watched.needsDeploy && !(await this.deploy(file, watched))) again ??= RETRY_MS;
    }
    return again;
  }

  private take(file: string, content: FileSnapshot['content']): void {
    const last = this.files.get(file);
    if (last && isSame(last.content, content)) return;
    const checked =
      content instanceof Error
        ? unreadable(file, content.message)
        : checkContent(file, content, this.box.context.engine.entities);
    const needsDeploy = !hasErrors(checked);
    const own = checked.runnable.map(({ id }) => id);
    const keys = needsDeploy ? own : (last?.keys ?? own);
    this.files.set(file, { content, checked, keys, deployed: last?.deployed ?? [], needsDeploy });
    if (!needsDeploy) this.report({ event: 'refused', checked });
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
      if (message !== watched.lastFailure) this.report({ event: 'failed', file, message });
      watched.lastFailure = message;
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
      watched.needsDeploy = false;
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
