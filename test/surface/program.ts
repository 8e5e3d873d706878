import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

export const repository = fileURLToPath(new URL('../..', import.meta.url));

const options: ts.CompilerOptions = {
  strict: true,
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2023.d.ts'],
  types: [],
};
const parsed = new Map<string, ts.SourceFile | undefined>();

/** A program of these files, of which those in `texts` are not read from disk. */
export function createProgram(files: string[], texts: Record<string, string> = {}): ts.Program {
  const host = ts.createCompilerHost(options, true);
  const { getSourceFile } = host;
  host.getSourceFile = (file, version) => {
    if (file in texts) return ts.createSourceFile(file, texts[file], version, true);
    if (!parsed.has(file)) parsed.set(file, getSourceFile(file, version));
    return parsed.get(file);
  };
  return ts.createProgram([...files, ...Object.keys(texts)], options, host);
}

/** The declaration file of each entry point of a built package, by a name such as "main". */
export function entryPoints(root: string): Record<string, string> {
  const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  return Object.fromEntries(
    Object.entries<{ import?: string }>(exports).flatMap(([path, { import: file }]) =>
      file ? [[path.slice(2) || 'main', join(root, file.replace(/\.js$/, '.d.ts'))]] : [],
    ),
  );
}

export const resolve = (checker: ts.TypeChecker, symbol: ts.Symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

export const isOwn = (node: ts.Node) => !node.getSourceFile().fileName.includes('/node_modules/');

export interface Export {
  symbol: ts.Symbol;
  /** False for a type, and for a class that is exported with `export type`. */
  isValue: boolean;
}

export function exportsOf(checker: ts.TypeChecker, module: ts.Symbol): Map<string, Export> {
  return new Map(
    checker.getExportsOfModule(module).map((exported) => {
      const symbol = resolve(checker, exported);
      const typeOnly = exported.declarations?.some(ts.isTypeOnlyImportOrExportDeclaration);
      const isValue = !typeOnly && (symbol.flags & ts.SymbolFlags.Value) !== 0;
      return [exported.name, { symbol, isValue }];
    }),
  );
}

export function moduleOf(program: ts.Program, file: string): ts.Symbol {
  const source = program.getSourceFile(file);
  const module = source && program.getTypeChecker().getSymbolAtLocation(source);
  if (!module) throw new Error(`${file} is missing or exports nothing. Run "npm run build".`);
  return module;
}

export function descendants(node: ts.Node, found: ts.Node[] = []): ts.Node[] {
  found.push(node);
  node.forEachChild((child) => void descendants(child, found));
  return found;
}
