import type { Flowchart, FlowNode } from '../../../flowcharts/model.js';
import type { Token, Tokens } from '../tokens.js';

/** Finds the element that an operator means in a token's flowchart, if it is there. */
export type ElementFinder = (token: Token) => FlowNode | undefined;

const flowchartOf = ({ frame }: Token): Flowchart => frame.version.flowchart;

/** `key/id` is in a called flowchart. So is a bare id, but only one that the process's own lacks. */
export function finderOf({ root }: Tokens, name: string): ElementFinder {
  const own = flowchartOf(root);
  const cut = name.lastIndexOf('/');
  const [key, id] = own.elements.has(name)
    ? [own.id, name]
    : [cut < 0 ? undefined : name.slice(0, cut), name.slice(cut + 1)];
  return (token) => {
    const flowchart = flowchartOf(token);
    return (key ?? flowchart.id) === flowchart.id ? flowchart.elements.get(id) : undefined;
  };
}

export function nameOf({ root }: Tokens, token: Token, { id }: FlowNode): string {
  const { id: key } = flowchartOf(token);
  return key === flowchartOf(root).id ? id : `${key}/${id}`;
}
