import { relative } from 'node:path';
import type { CallExpression, Node } from 'typescript';
import { compiler } from '../../project/typescript/compiler.js';
import type { Code } from './code.js';
import { descendants, loadedBy } from './syntax.js';

/** A call that starts the application or opens a connection. */
export interface StartupCall {
  readonly file: string;
  readonly line: number;
  readonly call: string;
}

export const describeStartupCall = (root: string, { call, file, line }: StartupCall): string =>
  `${call} at ${relative(root, file)}:${line}`;

export interface ImportEffects {
  /** The application's files that would be loaded, the given ones included. */
  readonly loaded: readonly Code[];
  readonly starts: readonly StartupCall[];
}

const STARTUP_CALL =
  /(^|\.)(initialize|listen|serve|connect|createConnections?)$|\.start$|^NestFactory\.create/;
const AS_PROGRAM = /^require\.main\s*===?\s*module$|^import\.meta\.main$|^!module\.parent$/;

/** What importing files would do, as far as their text and that of their own imports tell. */
export function importEffects(...files: Code[]): ImportEffects {
  const ts = compiler();
  const loaded: Code[] = [];
  const starts: StartupCall[] = [];
  const seen = new Set<Node>();
  const isSkipped = (node: Node): boolean =>
    ts.isFunctionLike(node) ||
    (ts.isIfStatement(node) && !node.elseStatement && AS_PROGRAM.test(node.expression.getText()));

  const run = (code: Code, body: Node): void => {
    if (seen.has(body)) return;
    seen.add(body);
    if (body === code.source) loaded.push(code);
    for (const node of descendants(body, isSkipped)) {
      const specifier = loadedBy(node);
      const next = specifier === undefined ? undefined : code.imported(specifier);
      if (next) run(next, next.source);
      if (ts.isCallExpression(node)) call(code, node);
    }
  };

  const call = (code: Code, { expression, arguments: given }: CallExpression): void => {
    const isMethod = ts.isPropertyAccessExpression(expression);
    const named = isMethod ? expression.name : expression;
    const owner = isMethod && ts.isIdentifier(expression.expression) ? expression.expression : null;
    const name = isMethod ? `${owner?.text ?? ''}.${named.getText()}` : named.getText();
    // A function that is handed to a call, such as then(), is taken to run.
    const functions = [expression, ...given].flatMap((one) => code.functionsOf(one));
    if (code.functionsOf(expression).length === 0 && STARTUP_CALL.test(name)) {
      const { line } = code.source.getLineAndCharacterOfPosition(named.getStart());
      starts.push({ file: code.file, line: line + 1, call: `${name}()` });
    }
    for (const [within, found] of functions) run(within, found);
  };

  for (const code of files) run(code, code.source);
  return { loaded, starts };
}
