import { z } from 'zod';
import * as activities from './activities.js';
import { checkId, Draft, type Node } from './draft.js';
import { event } from './events.js';
import type {
  AnyEntities,
  AnyRow,
  Code,
  EntityName,
  Only,
  Placeholders,
  ValuesOf,
} from './names.js';
import { render, type Heading } from './render.js';
import type {
  ActionTask,
  Activity,
  Call,
  Caught,
  End,
  Named,
  Start,
  Task,
  Thrown,
  UserTask,
  Wait,
} from './settings.js';
import { code, read, refusal, text } from './shapes.js';

const OPTIONS = z.strictObject({ name: text, target: text, concurrent: z.boolean() }).partial();
const GATEWAY = z.strictObject({
  kind: z.enum(['exclusive', 'inclusive', 'parallel', 'eventBased']),
  name: text.optional(),
});

/** `Given`, if it has only the keys of `Allowed`, and only placeholders that `Row` can fill. */
type Checked<Given, Allowed, Row> = Given &
  NoInfer<Only<Allowed, Given> & Placeholders<Row, Given>>;

type Body<Entities, Row, Id extends string> = (
  inside: FlowchartBuilder<Entities, Row, Id>,
) => Pick<FlowchartBuilder<Entities, Row>, 'toXml'>;

/**
 * A flowchart so far. Each method adds an element after the last one and returns a new builder.
 * `Row` is the type of the target, and `Id` the ids that `from` and `to` can name.
 */
export class FlowchartBuilder<Entities = AnyEntities, Row = AnyRow, Id extends string = never> {
  /** @internal */
  constructor(
    private readonly heading: Heading,
    private readonly draft: Draft,
  ) {}

  /** Begins a path. Without a trigger, `processes.start()` and calls begin here. */
  start<New extends string, const Given extends Start<Row>>(
    id: New,
    trigger?: Checked<Given, Start<Row>, Row>,
  ): FlowchartBuilder<Entities, Row, Id | New> {
    return this.with(this.draft.add(event('startEvent', id, trigger), true));
  }

  wait<New extends string, const Given extends Wait<Entities, Row>>(
    id: New,
    trigger: Checked<Given, Wait<Entities, Row>, Row>,
  ): FlowchartBuilder<Entities, Row, Id | New> {
    return this.add(event('intermediateCatchEvent', id, trigger));
  }

  throw<New extends string, const Given extends Thrown<Row>>(
    id: New,
    result?: Checked<Given, Thrown<Row>, Row>,
  ): FlowchartBuilder<Entities, Row, Id | New> {
    return this.add(event('intermediateThrowEvent', id, result));
  }

  end<New extends string, const Given extends End<Row>>(
    id: New,
    result?: Checked<Given, End<Row>, Row>,
  ): FlowchartBuilder<Entities, Row, Id | New> {
    return this.add(event('endEvent', id, result));
  }

  /** Begins a path at an event on an activity. */
  boundary<New extends string, const Given extends Caught<Entities, Row>>(
    id: New,
    activity: Id,
    trigger: Checked<Given, Caught<Entities, Row>, Row>,
  ): FlowchartBuilder<Entities, Row, Id | New> {
    const node = event('boundaryEvent', id, trigger, this.draft.find(activity).id);
    return this.with(this.draft.add(node, true));
  }

  /** Makes the next activity the one that undoes `activity` on compensation. */
  undo(activity: Id): FlowchartBuilder<Entities, Row, Id> {
    const { id } = this.draft.find(activity);
    const node = event('boundaryEvent', `${id}--undo`, { compensate: true, name: '' }, id);
    return this.with(this.draft.add(node, true).by({ kind: 'association' }));
  }

  script<New extends string>(
    id: New,
    source: Code<Row>,
    settings?: Task<Row>,
  ): FlowchartBuilder<Entities, Row, Id | New> {
    return this.add(activities.script(id, source, settings));
  }

  /** Runs a built-in action, or one of the application's. */
  action<New extends string, const Given extends ActionTask<Row>>(
    id: New,
    action: string,
    settings?: Checked<Given, ActionTask<Row>, Row>,
  ): FlowchartBuilder<Entities, Row, Id | New> {
    return this.add(activities.action(id, action, settings));
  }

  /** Saves values to the target. */
  update<New extends string, const Given extends ValuesOf<Row, Row>>(
    id: New,
    values: Checked<Given, ValuesOf<Row, Row>, Row>,
    settings?: Activity<Row>,
  ): FlowchartBuilder<Entities, Row, Id | New> {
    return this.add(activities.action(id, 'sb:update', settings, { values }));
  }

  create<
    New extends string,
    Type extends EntityName<Entities>,
    const Given extends ValuesOf<Entities[Type], Row>,
  >(
    id: New,
    entity: Type,
    values: Checked<Given, ValuesOf<Entities[Type], Row>, Row>,
    settings?: Task<Row>,
  ): FlowchartBuilder<Entities, Row, Id | New> {
    return this.add(activities.action(id, 'sb:createRecord', settings, { entity, values }));
  }

  userTask<New extends string, const Given extends UserTask<Row>>(
    id: New,
    settings?: Checked<Given, UserTask<Row>, Row>,
  ): FlowchartBuilder<Entities, Row, Id | New> {
    return this.add(activities.userTask(id, settings));
  }

  call<New extends string>(
    id: New,
    flowchart: string,
    settings?: Call<Entities, Row>,
  ): FlowchartBuilder<Entities, Row, Id | New> {
    return this.add(activities.call(id, flowchart, settings));
  }

  /** `body` goes on from the sub-process's own start event. */
  subProcess<New extends string>(
    id: New,
    body: Body<Entities, Row, never>,
    settings?: Activity<Row>,
  ): FlowchartBuilder<Entities, Row, Id | New> {
    return this.add(activities.subProcess(id, this.inside(id, { name: '' }, body), settings));
  }

  /** Runs `body` when the event occurs while the scope around it runs. It is on no path. */
  eventSubProcess<const Given extends Caught<Entities, Row>>(
    id: string,
    trigger: Checked<Given, Caught<Entities, Row>, Row>,
    body: Body<Entities, Row, never>,
  ): FlowchartBuilder<Entities, Row, Id> {
    const inner = this.inside(id, { name: '', ...trigger }, body);
    const node = activities.subProcess(id, inner, {}, { triggeredByEvent: 'true' });
    return this.with(this.draft.add(node, true).detached());
  }

  /** Splits or joins. After `eventBased`, the first of the waits to end wins. */
  gateway<New extends string>(
    id: New,
    kind: 'exclusive' | 'inclusive' | 'parallel' | 'eventBased' = 'exclusive',
    settings?: Named,
  ): FlowchartBuilder<Entities, Row, Id | New> {
    const { name = id } = read(id, GATEWAY, { ...settings, kind });
    return this.add({ tag: `${kind}Gateway`, id, attributes: { name } });
  }

  /** Gives the next flow a condition. */
  when(condition: Code<Row>): FlowchartBuilder<Entities, Row, Id> {
    const given = read('when()', z.object({ condition: code }), { condition });
    return this.with(this.draft.by({ kind: 'flow', condition: given.condition }));
  }

  /** Makes the next flow the one that is taken if no condition holds. */
  otherwise(): FlowchartBuilder<Entities, Row, Id> {
    return this.with(this.draft.by({ kind: 'default' }));
  }

  /** Begins another path at an earlier element. */
  from(id: Id): FlowchartBuilder<Entities, Row, Id> {
    return this.with(this.draft.from(id));
  }

  /** Ends this path at an earlier element. */
  to(id: Id): FlowchartBuilder<Entities, Row, Id> {
    return this.with(this.draft.to(id));
  }

  /** A BPMN file with a diagram, or a refusal that lists the flowchart's errors. */
  toXml(): Promise<string> {
    return render(this.heading, this.draft);
  }

  private inside(id: string, trigger: object, body: Body<Entities, Row, never>): Draft {
    const start = new Draft().add(event('startEvent', `${checkId(id)}--start`, trigger), true);
    const built: unknown = body(this.with<never>(start));
    if (built instanceof FlowchartBuilder) return built.draft;
    throw refusal(id, 'its body must return the builder, as in (inside) => inside.end("done").');
  }

  private add<Ids extends string>(node: Node): FlowchartBuilder<Entities, Row, Ids> {
    return this.with(this.draft.add(node));
  }

  private with<Ids extends string>(draft: Draft): FlowchartBuilder<Entities, Row, Ids> {
    return new FlowchartBuilder(this.heading, draft);
  }
}

interface Options<Type> extends Named {
  /** The entity whose records it runs on. */
  readonly target?: Type;
  readonly concurrent?: boolean;
}

type Begin<Entities> = <Type extends EntityName<Entities> = never>(
  key: string,
  options?: Options<Type>,
) => FlowchartBuilder<Entities, [Type] extends [never] ? object : Entities[Type]>;

/** Gives the function that begins a flowchart. `Entities` maps each entity's name to its type. */
export function builder<Entities = AnyEntities>(): Begin<Entities> {
  return (key, options) => {
    const { name, target, concurrent } = read(checkId(key), OPTIONS, options);
    const ours = { 'sb:targetType': target, 'sb:concurrent': concurrent?.toString() };
    return new FlowchartBuilder({ id: key, name, isExecutable: 'true', ...ours }, new Draft());
  };
}
