import { sourceOf } from '../../../flowcharts/expression.js';
import { isActivity, type FlowNode } from '../../../flowcharts/model.js';
import { expectsMore } from '../../interpreter/reachability.js';
import type { Token, Tokens } from '../../interpreter/tokens.js';
import type { CauseFinder } from './causes.js';
import type { ExplainServices } from './events.js';
import { placeOf, type PlaceInfo } from './waits.js';

/** The tokens that wait at a join. Its `cause` is that of the token that arrived last. */
export interface JoinInfo extends PlaceInfo {
  /** `quantity` is an activity with a `startQuantity`, and `reset` a complex gateway that has fired. */
  readonly kind: 'parallel' | 'inclusive' | 'complex' | 'reset' | 'quantity';
  /** The ids of the flows that have brought a token, once for each. */
  readonly arrived: readonly string[];
  /** The flows that it still waits on, with the elements that they come from. */
  readonly missing: readonly { readonly flowId: string; readonly from: string }[];
  readonly condition?: string;
  readonly quantity?: number;
}

function kindOf(node: FlowNode, held: readonly Token[]): JoinInfo['kind'] {
  if (held.some(({ role }) => role === 'reset')) return 'reset';
  if (node.kind === 'complexGateway') return 'complex';
  if (node.kind === 'inclusiveGateway') return 'inclusive';
  return isActivity(node) ? 'quantity' : 'parallel';
}

export function describeJoins(
  engine: ExplainServices,
  tokens: Tokens,
  causes: CauseFinder,
): JoinInfo[] {
  return [...tokens.all.values()].flatMap((scope) => {
    const byNode = new Map<FlowNode, Token[]>();
    for (const token of scope.children) {
      const { role, node } = token;
      if (!node || (role !== 'arrival' && role !== 'reset')) continue;
      const held = byNode.get(node) ?? [];
      held.push(token);
      byNode.set(node, held);
    }
    return Array.from(byNode, ([node, held]): JoinInfo => {
      const kind = kindOf(node, held);
      const arrived = held.flatMap(({ memo }) => memo.flows ?? []);
      const empty = node.incoming.filter(({ id }) => !arrived.includes(id));
      // These wait only on the flows that a token can still reach.
      const reachable = empty.filter(({ id }) => {
        const others = node.incoming.flatMap((flow) => (flow.id === id ? [] : flow.id));
        return (
          (kind === 'inclusive' || kind === 'reset') && expectsMore(scope, node, new Set(others))
        );
      });
      const latest = held.reduce((most, { cause }) => Math.max(most, cause), 0);
      const activation = node.kind === 'complexGateway' && node.activation;
      return {
        kind,
        ...placeOf(engine, scope, node, causes.at(latest)),
        arrived,
        missing: (reachable.length > 0 ? reachable : empty).map(({ id, source }) => ({
          flowId: id,
          from: source.id,
        })),
        ...(activation && { condition: sourceOf(activation) }),
        ...(isActivity(node) && { quantity: node.startQuantity }),
      };
    });
  });
}
