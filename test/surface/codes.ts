import ts from 'typescript';
import { descendants } from './program.js';

/**
 * The error codes in the source: each literal that becomes a parameter, property or variable named
 * `code`. A code that is only compared with does not count.
 */
export function errorCodes(sources: ts.SourceFile[]): string[] {
  const nodes = sources.flatMap((source) => descendants(source));
  const positions = new Map<string | undefined, number[]>();
  for (const node of nodes.filter(ts.isParameter).filter(isNamedCode)) {
    const name = nameOfCallable(node.parent);
    if (name)
      positions.set(name, [...(positions.get(name) ?? []), node.parent.parameters.indexOf(node)]);
  }
  const bases = new Map(
    nodes
      .filter(ts.isClassDeclaration)
      .filter(({ members }) => !members.some(ts.isConstructorDeclaration))
      .map((node) => [node.name?.text, baseOf(node)]),
  );
  const positionsOf = (name: string | undefined): number[] =>
    positions.get(name) ?? (bases.get(name) ? positionsOf(bases.get(name)) : []);

  const codes = nodes.flatMap((node) => {
    if (ts.isCallExpression(node) || ts.isNewExpression(node)) {
      const callee = calleeOf(node);
      const indexes = positions.get(inFileOf(node, callee)) ?? positionsOf(callee);
      return indexes.flatMap((index) => valuesOf(node.arguments?.[index]));
    }
    const holds =
      ts.isPropertyAssignment(node) ||
      ts.isPropertyDeclaration(node) ||
      ts.isVariableDeclaration(node) ||
      ts.isParameter(node);
    return holds && isNamedCode(node) && !isZodIssue(node) ? valuesOf(node.initializer) : [];
  });
  // In a list of columns, `code: 'text'` is an SQL type.
  return [...new Set(codes)]
    .filter((code) => code !== 'text')
    .filter((code) => /^[a-z][a-z\d]*(-[a-z\d]+)*$/.test(code))
    .sort();
}

const isNamedCode = ({ name }: { name: ts.Node }) => ts.isIdentifier(name) && name.text === 'code';

const isZodIssue = ({ parent }: ts.Node) =>
  ts.isCallExpression(parent.parent) && calleeOf(parent.parent) === '.addIssue';

const baseOf = (node: ts.ClassLikeDeclaration | undefined) =>
  node?.heritageClauses?.[0].types[0].expression.getText();

/** A method's name begins with a dot, to tell it from a function of the same name. */
function nameOfCallable(node: ts.SignatureDeclaration): string | undefined {
  if (ts.isMethodDeclaration(node) || ts.isMethodSignature(node)) return `.${node.name.getText()}`;
  if (ts.isConstructorDeclaration(node)) return node.parent.name?.text;
  const name = ts.getNameOfDeclaration(node);
  if (!name) return undefined;
  const isExported =
    ts.getCombinedModifierFlags(name.parent as ts.Declaration) & ts.ModifierFlags.Export;
  return isExported ? name.getText() : inFileOf(node, name.getText());
}

/** The name of a function that only its own file can call. */
const inFileOf = (node: ts.Node, name = '') => `${node.getSourceFile().fileName} ${name}`;

function calleeOf({ expression }: ts.CallExpression | ts.NewExpression): string | undefined {
  if (expression.kind === ts.SyntaxKind.SuperKeyword)
    return baseOf(ts.findAncestor(expression, ts.isClassLike));
  return ts.isPropertyAccessExpression(expression)
    ? `.${expression.name.text}`
    : expression.getText();
}

/** The strings that an expression or a type can be, as far as its own file shows. */
function valuesOf(node: ts.Node | undefined): string[] {
  if (!node) return [];
  if (ts.isStringLiteralLike(node)) return [node.text];
  if (ts.isLiteralTypeNode(node)) return valuesOf(node.literal);
  if (ts.isUnionTypeNode(node)) return node.types.flatMap(valuesOf);
  if (ts.isParenthesizedExpression(node) || ts.isAsExpression(node))
    return valuesOf(node.expression);
  if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse].flatMap(valuesOf);
  if (ts.isBinaryExpression(node) && ['??', '||'].includes(node.operatorToken.getText()))
    return [node.left, node.right].flatMap(valuesOf);
  if (ts.isTemplateExpression(node)) {
    return node.templateSpans.reduce(
      (heads, { expression, literal }) =>
        heads.flatMap((head) => valuesOf(expression).map((value) => head + value + literal.text)),
      [node.head.text],
    );
  }
  if (!ts.isIdentifier(node)) return [];
  const isIt = ({ name }: { name: ts.Node }) => name.getText() === node.text;
  for (let scope = node.parent; scope; scope = scope.parent) {
    const parameter = ts.isFunctionLike(scope) && scope.parameters.find(isIt);
    if (parameter) return valuesOf(parameter.type);
    const variable = (ts.isBlock(scope) || ts.isSourceFile(scope) ? scope.statements : [])
      .flatMap((one) => (ts.isVariableStatement(one) ? one.declarationList.declarations : []))
      .find(isIt);
    if (variable) return valuesOf(variable.initializer);
  }
  return [];
}
