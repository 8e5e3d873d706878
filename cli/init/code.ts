import { readFileSync } from 'node:fs';
import type { Node, SourceFile } from 'typescript';
import { compiler } from '../../project/typescript/compiler.js';
import { isDependency } from '../../project/typescript/files.js';
import { projectOf } from '../../project/typescript/project.js';
import { SOURCE_EXTENSION } from './sources.js';
import { bare, descendants, isFunction, requiredBy, type FunctionNode } from './syntax.js';

interface Import {
  readonly specifier: string;
  readonly name: string;
}

/**
 * A file of the application, read and never run. Names are looked up without regard to scope, which
 * is near enough to choose a file.
 */
export class Code {
  readonly source: SourceFile;
  private readonly values = new Map<string, Node[]>();
  private readonly imports = new Map<string, Import>();

  private constructor(
    readonly file: string,
    private readonly known: Map<string, Code>,
  ) {
    const ts = compiler();
    const text = readFileSync(file, 'utf8');
    this.source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
    for (const node of descendants(this.source)) this.note(node);
  }

  static read(file: string, known = new Map<string, Code>()): Code {
    const code = known.get(file) ?? new Code(file, known);
    known.set(file, code);
    return code;
  }

  /** The application's own file that an import names. */
  imported(specifier: string): Code | undefined {
    const file = projectOf(this.file, 'commonjs').resolve(specifier, this.file);
    const isOwn = file !== undefined && SOURCE_EXTENSION.test(file) && !isDependency(file);
    return isOwn ? Code.read(file, this.known) : undefined;
  }

  /** All that this file declares or assigns under a name. */
  valuesOf(name: string): readonly Node[] {
    return this.values.get(name) ?? [];
  }

  /** The name that something has where it is imported from. */
  originalName(name: string): string {
    return this.imports.get(name)?.name ?? name;
  }

  /** The functions that an expression may stand for, here or in a file that this one imports. */
  functionsOf(expression: Node): [Code, FunctionNode][] {
    const node = bare(expression);
    if (isFunction(node)) return [[this, node]];
    if (!compiler().isIdentifier(node)) return [];
    const origin = this.imports.get(node.text);
    const code = origin ? this.imported(origin.specifier) : this;
    const values = code?.valuesOf(origin?.name ?? node.text) ?? [];
    return values
      .map(bare)
      .filter(isFunction)
      .flatMap((found) => (code ? [[code, found]] : []));
  }

  private note(node: Node): void {
    const ts = compiler();
    const add = (name: string, value: Node): void => {
      this.values.set(name, [...this.valuesOf(name), value]);
    };
    if (ts.isFunctionDeclaration(node)) {
      if (node.name) add(node.name.text, node);
      if (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Default) add('default', node);
    } else if (ts.isBinaryExpression(node) && ts.isIdentifier(node.left)) {
      if (/^(\?\?|\|\|)?=$/.test(node.operatorToken.getText())) add(node.left.text, node.right);
    } else if (ts.isVariableDeclaration(node) && node.initializer) {
      if (ts.isIdentifier(node.name)) add(node.name.text, node.initializer);
      const specifier = requiredBy(node.initializer);
      if (specifier === undefined || !ts.isObjectBindingPattern(node.name)) return;
      for (const { name, propertyName = name } of node.name.elements) {
        this.imports.set(name.getText(), { specifier, name: propertyName.getText() });
      }
    } else if (ts.isImportDeclaration(node) && ts.isStringLiteral(node.moduleSpecifier)) {
      const specifier = node.moduleSpecifier.text;
      const { name: whole, namedBindings } = node.importClause ?? {};
      if (whole) this.imports.set(whole.text, { specifier, name: 'default' });
      if (!namedBindings || !ts.isNamedImports(namedBindings)) return;
      for (const { name, propertyName = name } of namedBindings.elements) {
        this.imports.set(name.text, { specifier, name: propertyName.text });
      }
    }
  }
}
