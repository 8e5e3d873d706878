import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Expression, Node, SourceFile, TransformationContext, Transformer } from 'typescript';
import { compiler } from './compiler.js';

/**
 * When ES modules import each other, the metadata of `owner: User` reads `User` before it exists,
 * which throws. This makes it undefined, as it is in CommonJS; the relation names its type anyway.
 */
export function guardMetadata(context: TransformationContext): Transformer<SourceFile> {
  const ts = compiler();
  const { factory } = context;
  const guard = (value: Expression): Expression =>
    factory.createImmediatelyInvokedArrowFunction([
      factory.createTryStatement(
        factory.createBlock([factory.createReturnStatement(value)]),
        factory.createCatchClause(undefined, factory.createBlock([])),
        undefined,
      ),
    ]);
  return replacing(context, (node) => {
    if (!ts.isCallExpression(node)) return undefined;
    if (!ts.isIdentifier(node.expression) || node.expression.text !== '__metadata')
      return undefined;
    return factory.createCallExpression(node.expression, undefined, node.arguments.map(guard));
  });
}

/** Code written for a bundler may use `import.meta` in a package that Node takes for CommonJS. */
export function replaceImportMeta(context: TransformationContext): Transformer<SourceFile> {
  const ts = compiler();
  const { factory } = context;
  return (source) => {
    const values = {
      url: pathToFileURL(source.fileName).href,
      filename: source.fileName,
      dirname: dirname(source.fileName),
    };
    return replacing(context, (node) => {
      if (!ts.isMetaProperty(node) || node.name.text !== 'meta') return undefined;
      const properties = Object.entries(values).map(([name, value]) =>
        factory.createPropertyAssignment(name, factory.createStringLiteral(value)),
      );
      return factory.createParenthesizedExpression(
        factory.createObjectLiteralExpression(properties),
      );
    })(source);
  };
}

function replacing(
  context: TransformationContext,
  replace: (node: Node) => Node | undefined,
): Transformer<SourceFile> {
  const ts = compiler();
  const visit = (node: Node): Node => replace(node) ?? ts.visitEachChild(node, visit, context);
  return (source) => ts.visitEachChild(source, visit, context);
}
