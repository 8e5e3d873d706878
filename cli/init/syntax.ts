import type { ArrowFunction, FunctionDeclaration, FunctionExpression, Node } from 'typescript';
import { compiler } from '../../project/typescript/compiler.js';

export type FunctionNode = ArrowFunction | FunctionDeclaration | FunctionExpression;

export function isFunction(node: Node): node is FunctionNode {
  const ts = compiler();
  return (
    ts.isArrowFunction(node) || ts.isFunctionDeclaration(node) || ts.isFunctionExpression(node)
  );
}

/** All below a node, in the order of the text, but for what is inside the nodes that `stop` picks. */
export function descendants(top: Node, stop?: (node: Node) => boolean): Node[] {
  const found: Node[] = [];
  const visit = (node: Node): void => {
    found.push(node);
    if (!stop?.(node)) node.forEachChild(visit);
  };
  top.forEachChild(visit);
  return found;
}

/** An expression without its parentheses, `await` and type assertions. */
export function bare(node: Node): Node {
  const ts = compiler();
  const isWrapped =
    ts.isParenthesizedExpression(node) ||
    ts.isAwaitExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node);
  return isWrapped ? bare(node.expression) : node;
}

/** The specifier of `require('…')` or `import('…')`. */
export function requiredBy(expression: Node): string | undefined {
  const ts = compiler();
  const node = bare(expression);
  if (!ts.isCallExpression(node) || !/^(require|import)$/.test(node.expression.getText())) {
    return undefined;
  }
  const [first] = node.arguments;
  return first && ts.isStringLiteralLike(first) ? first.text : undefined;
}

/** The specifier that a node loads when it runs. */
export function loadedBy(node: Node): string | undefined {
  const ts = compiler();
  const textOf = (specifier: Node | undefined): string | undefined =>
    specifier && ts.isStringLiteral(specifier) ? specifier.text : undefined;
  if (ts.isImportDeclaration(node)) {
    const names = descendants(node).filter(ts.isImportSpecifier);
    const isOnlyTypes =
      node.importClause?.phaseModifier === ts.SyntaxKind.TypeKeyword ||
      (!node.importClause?.name && names.length > 0 && names.every((name) => name.isTypeOnly));
    return isOnlyTypes ? undefined : textOf(node.moduleSpecifier);
  }
  if (ts.isExportDeclaration(node))
    return node.isTypeOnly ? undefined : textOf(node.moduleSpecifier);
  return ts.isExternalModuleReference(node) ? textOf(node.expression) : requiredBy(node);
}

export function returnedBy({ body }: FunctionNode): Node[] {
  const ts = compiler();
  if (!body || !ts.isBlock(body)) return body ? [body] : [];
  return descendants(body, ts.isFunctionLike)
    .filter(ts.isReturnStatement)
    .flatMap(({ expression }) => expression ?? []);
}
