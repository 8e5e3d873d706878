import type { NewExpression, Node } from 'typescript';
import { compiler } from '../../project/typescript/compiler.js';
import type { Code } from './code.js';
import { bare, descendants, returnedBy } from './syntax.js';

/** Whether the file has a `new DataSource(…)` anywhere. */
export const makesDataSource = (code: Code): boolean =>
  descendants(code.source).some((node) => isConstruction(code, node));

/** Each `new DataSource(…)` that the file exports, itself or as a promise. */
export function exportedConstructions(code: Code): NewExpression[] {
  const seen = new Set<Node>();
  const follow = (within: Code, expression: Node): NewExpression[] => {
    const node = bare(expression);
    if (seen.has(node)) return [];
    seen.add(node);
    if (isConstruction(within, node)) return [node];
    return originsOf(within, node).flatMap(([next, origin]) => follow(next, origin));
  };
  return code.source.statements.flatMap(exportedBy).flatMap((node) => follow(code, node));
}

/** The kind of database, if the options spell it out. */
export function writtenType({ arguments: [options] = [] }: ArgumentList): string | undefined {
  const ts = compiler();
  if (!options || !ts.isObjectLiteralExpression(options)) return undefined;
  const type = options.properties
    .filter(ts.isPropertyAssignment)
    .find(({ name }) => name.getText() === 'type');
  const value = type && bare(type.initializer);
  return value && ts.isStringLiteralLike(value) ? value.text : undefined;
}

interface ArgumentList {
  readonly arguments?: readonly Node[];
}

function isConstruction(code: Code, node: Node): node is NewExpression {
  const ts = compiler();
  // Other libraries have a class of this name too.
  if (!ts.isNewExpression(node) || !/["']typeorm["'/]/.test(code.source.text)) return false;
  const made = node.expression;
  const name = ts.isPropertyAccessExpression(made) ? made.name.text : made.getText();
  return code.originalName(name) === 'DataSource';
}

function exportedBy(statement: Node): Node[] {
  const ts = compiler();
  if (ts.isExportAssignment(statement)) return [statement.expression];
  if (ts.isExportDeclaration(statement) && !statement.moduleSpecifier) {
    return descendants(statement)
      .filter(ts.isExportSpecifier)
      .map(({ name, propertyName = name }) => propertyName);
  }
  if (ts.isVariableStatement(statement)) {
    return statement.declarationList.declarations
      .filter((one) => ts.getCombinedModifierFlags(one) & ts.ModifierFlags.Export)
      .map(({ name }) => name);
  }
  if (!ts.isExpressionStatement(statement) || !ts.isBinaryExpression(statement.expression)) {
    return [];
  }
  const { left, right } = statement.expression;
  return /^(module\.)?exports\b/.test(left.getText()) ? [right] : [];
}

/** The expressions whose value this one may pass on. */
function originsOf(code: Code, node: Node): [Code, Node][] {
  const ts = compiler();
  const here = (nodes: readonly Node[]): [Code, Node][] => nodes.map((one) => [code, one]);
  const results = (callee: Node): [Code, Node][] =>
    code
      .functionsOf(callee)
      .flatMap(([owner, found]) => returnedBy(found).map((one): [Code, Node] => [owner, one]));
  if (ts.isIdentifier(node)) return here(code.valuesOf(node.text));
  if (ts.isConditionalExpression(node)) return here([node.whenTrue, node.whenFalse]);
  if (ts.isBinaryExpression(node)) return here([node.left, node.right]);
  if (ts.isObjectLiteralExpression(node)) return here(node.properties);
  if (ts.isPropertyAssignment(node)) return here([node.initializer]);
  if (ts.isShorthandPropertyAssignment(node)) return here([node.name]);
  if (!ts.isCallExpression(node)) return [];
  const callee = node.expression;
  // A wrapper, such as addTransactionalDataSource(…), gives back what it takes.
  const wrapped = here(node.arguments.filter((one) => isConstruction(code, bare(one))));
  if (!ts.isPropertyAccessExpression(callee)) return [...results(callee), ...wrapped];
  if (callee.name.text === 'resolve') return here(node.arguments);
  if (!/^(then|catch|finally|initialize|setOptions)$/.test(callee.name.text)) return wrapped;
  return [[code, callee.expression], ...node.arguments.flatMap(results)];
}
