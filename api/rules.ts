import { z } from 'zod';
import {
  listFlowchartSources,
  type FlowchartInfo,
  type FlowchartSource,
} from '../engine/store/flowcharts.js';
import { Fault, refusing, SignalboxError, suggest } from '../errors.js';
import { ruleKey } from '../flowcharts/builtin-actions.js';
import { checkRule } from '../flowcharts/rules/check-rule.js';
import { originalOf, type Original } from '../flowcharts/rules/original.js';
import { formatOf, type Rule, type RuleTrigger } from '../flowcharts/rules/rule.js';
import { manager, type Context } from './context.js';
import {
  DeploymentError,
  deployOptions,
  type Deployment,
  type DeployOptions,
  type Flowcharts,
} from './flowcharts.js';
import { parse, plainObject, text } from './input.js';
import { Processes, type StartOptions } from './processes.js';

export interface RuleInfo {
  readonly name: string;
  /** Its flowchart's key, by which `processes.list()` finds its runs. */
  readonly key: string;
  readonly title: string;
  readonly entity: string | null;
  readonly trigger: RuleTrigger;
  readonly version: number;
  readonly active: boolean;
  readonly deployedAt: Date;
}

export interface RuleSource extends RuleInfo, Original {}

const runOptions = z.strictObject({
  target: plainObject.optional(),
  variables: plainObject.optional(),
  manager,
});

function infoOf({ key, version, active, deployedAt }: FlowchartInfo, rule: Rule): RuleInfo {
  const { name, title = name, entity = null, trigger } = rule;
  return { name, key, title, entity, trigger, version, active, deployedAt };
}

/** Automation without a diagram. Each rule is compiled to a flowchart. */
export class Rules {
  /** @internal */
  constructor(
    private readonly context: Context,
    private readonly flowcharts: Flowcharts,
  ) {}

  /**
   * Deploys a rule, given as an object or as the text or bytes of JSON or YAML, or throws a
   * `DeploymentError`. A `file` whose name ends in `.json` must be JSON.
   */
  async deploy(
    rule: Rule | string | Uint8Array,
    options: DeployOptions = {},
  ): Promise<Deployment & { readonly name: string }> {
    const { file = 'rule', basedOn } = parse(
      deployOptions,
      options,
      'the options of rules.deploy()',
    );
    this.context.requireAdministrator('deploy rules');
    await this.context.ready();
    const { entities } = this.context.engine;
    const { xml, problems } = checkRule(rule, formatOf(file) ?? 'yaml', entities);
    const [deployed] =
      xml === undefined ? [] : await this.flowcharts.deploy(xml, { file, basedOn });
    if (!deployed) throw new DeploymentError(file, problems);
    return { ...deployed, name: deployed.key.slice(ruleKey('').length), warnings: problems };
  }

  /** Every rule in its current version, by name. */
  async list(): Promise<RuleInfo[]> {
    return (await this.stored()).flatMap((row) => {
      const original = originalOf(row.xml);
      return original ? infoOf(row, original.definition) : [];
    });
  }

  /** A rule as it was written, in the current version or the one given. */
  async get(name: string, version?: number): Promise<RuleSource> {
    parse(z.int32().optional(), version, "the rule's version");
    this.context.requireAdministrator('read rules');
    return this.find(name, version);
  }

  /** Lets a rule fire again, for changes from now on. */
  async activate(name: string): Promise<void> {
    this.context.requireAdministrator('activate or deactivate rules');
    await this.flowcharts.activate((await this.find(name)).key);
  }

  /** It fires no more, even after a new version is deployed. Runs that have begun go on. */
  async deactivate(name: string): Promise<void> {
    this.context.requireAdministrator('activate or deactivate rules');
    await this.flowcharts.deactivate((await this.find(name)).key);
  }

  /** Starts a manual rule, and returns the id of its process. A worker checks its conditions and runs it. */
  async run(name: string, options: Omit<StartOptions, 'startEvent'> = {}): Promise<{ id: string }> {
    const given = parse(runOptions, options, 'the options of rules.run()');
    const { key, trigger, entity, active } = await this.find(name, undefined, given.manager);
    const refusal = (code: string, rest: string): Error =>
      new SignalboxError(code, `The rule "${name}" ${rest}`);
    if (trigger !== 'manual')
      throw refusal(
        'not-manual',
        'fires by itself. To run it by hand, give it the trigger "manual".',
      );
    if (!active) throw refusal('inactive-flowchart', 'is deactivated. Activate it first.');
    if (entity === null && given.target)
      throw refusal('wrong-target', 'has no entity. Give it one, or pass no target.');
    return new Processes(this.context).start(key, given);
  }

  private find(
    name: string,
    version?: number,
    through?: StartOptions['manager'],
  ): Promise<RuleSource> {
    return refusing(async () => {
      const key = ruleKey(parse(text, name, "the rule's name"));
      const [row] = await this.stored(key, version, through);
      const original = row && originalOf(row.xml);
      if (original) return { ...infoOf(row, original.definition), ...original };
      const all = await this.stored(undefined, undefined, through);
      const names = all.flatMap(({ xml }) => originalOf(xml)?.definition.name ?? []);
      throw new Fault(
        'unknown-rule',
        names.includes(name)
          ? `The rule "${name}" has no version ${String(version)}.`
          : `There is no rule "${name}". ${suggest(name, names)}`,
      );
    });
  }

  /** Through the caller's transaction if there is one, which may hold the pool's last connection. */
  private async stored(
    key?: string,
    version?: number,
    through?: StartOptions['manager'],
  ): Promise<FlowchartSource[]> {
    const connection = this.context.engine.database.through(through);
    await this.context.ready(connection);
    return listFlowchartSources(connection, { key, prefix: ruleKey(''), version });
  }
}
