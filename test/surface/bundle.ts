import ts from 'typescript';
import { exportsOf, isOwn, moduleOf, resolve } from './program.js';

/**
 * The declarations that the entry points reach, as one file with a namespace for each entry point.
 * Comments and private members are left out. The build has already dropped what is internal.
 */
export function bundle(program: ts.Program, entries: Record<string, string>): string {
  const checker = program.getTypeChecker();
  const names = new Map<ts.Symbol, string>();
  const taken = new Set<string>();
  const statements: string[] = [];
  const imports: string[] = [];

  function declare(symbol: ts.Symbol, write: (name: string) => void, wanted = symbol.name): string {
    if (names.has(symbol)) return names.get(symbol)!;
    // A name such as Request must not hide the global that another declaration means.
    const isFree = (name: string) =>
      !taken.has(name) && !checker.resolveName(name, undefined, ts.SymbolFlags.Type, false);
    let name = wanted;
    for (let count = 2; !isFree(name); count++) name = `${wanted}${count}`;
    taken.add(name);
    names.set(symbol, name);
    write(name);
    return name;
  }

  /** The name in the bundle of what is declared or imported at the top of a file. */
  function nameOf(local: ts.Symbol): string | undefined {
    const symbol = resolve(checker, local);
    const declarations = symbol.declarations ?? [];
    if (declarations.every(isOwn)) {
      const top = declarations.flatMap((node) => statementOf(node) ?? []);
      if (top.length === 0) return undefined;
      return declare(symbol, () => statements.push(...top.map(print)));
    }
    const [imported] = local.declarations ?? [];
    const from = ts.findAncestor(imported, ts.isImportDeclaration)?.moduleSpecifier.getText();
    if (!from) return undefined;
    const original = ts.isImportSpecifier(imported)
      ? (imported.propertyName ?? imported.name).text
      : 'default';
    const write = (name: string) => {
      const clause = ts.isNamespaceImport(imported) ? `* as ${name}` : `{ ${as(original, name)} }`;
      imports.push(`import type ${clause} from ${from};`);
    };
    return declare(symbol, write, local.name);
  }

  function textOf(node: ts.Node): string {
    if (ts.isJSDoc(node) || isPrivate(node) || node.kind === ts.SyntaxKind.ExportKeyword) return '';
    if (ts.isImportTypeNode(node) && node.qualifier) {
      const name = nameOf(checker.getSymbolAtLocation(node.qualifier)!);
      if (name) return name + (node.typeArguments ? `<${node.typeArguments.map(textOf)}>` : '');
    }
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) return nameOf(symbol) ?? node.getText();
    if (ts.isTemplateLiteralTypeNode(node) || ts.isTemplateLiteralTypeSpan(node))
      return node.getChildren().map(textOf).join('');
    return ts.isToken(node) ? node.getText() : node.getChildren().map(textOf).join(' ');
  }
  const print = (node: ts.Node) => textOf(node).trim();

  const namespaces = Object.entries(entries).map(([entry, file]) => {
    const lines = [...exportsOf(checker, moduleOf(program, file))].map(
      ([name, { symbol, isValue }]) =>
        `export ${isValue ? '' : 'type '}{ ${as(nameOf(symbol)!, name)} };`,
    );
    return `declare namespace ${entry}Entry {\n${lines.sort().join('\n')}\n}`;
  });
  const all = `export { ${Object.keys(entries).map((entry) => as(`${entry}Entry`, entry))} };`;
  return [imports.sort().join('\n'), all, ...namespaces, ...statements.sort()].join('\n\n');
}

const as = (from: string, to: string) => (from === to ? to : `${from} as ${to}`);

function statementOf(declaration: ts.Node): ts.Node | undefined {
  const node = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
  return node.parent && ts.isSourceFile(node.parent) ? node : undefined;
}

/** A private constructor stays, since without it the class would seem to have a public one. */
const isPrivate = (node: ts.Node) =>
  ts.isClassElement(node) &&
  !ts.isConstructorDeclaration(node) &&
  ((node.name !== undefined && ts.isPrivateIdentifier(node.name)) ||
    (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private) !== 0);
