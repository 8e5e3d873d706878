import { dirname } from 'node:path';
import type { CompilerOptions, ParsedCommandLine } from 'typescript';
import { compiler } from './compiler.js';
import type { Format } from './files.js';

export interface Settings {
  readonly options: CompilerOptions;
  readonly files: readonly string[];
}

/** What the application's tsconfig says about meaning, with our own choices about output. */
export function readSettings(tsconfig: string | undefined, format: Format): Settings {
  const ts = compiler();
  const parsed = tsconfig === undefined ? undefined : parse(tsconfig);
  const own = parsed?.options ?? {};
  const options: CompilerOptions = {
    ...own,
    target: ts.ScriptTarget.ES2022,
    module: format === 'module' ? ts.ModuleKind.ESNext : ts.ModuleKind.CommonJS,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    useDefineForClassFields:
      own.useDefineForClassFields ?? (own.target ?? 0) >= ts.ScriptTarget.ES2022,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    // With strict null checks, the column type of `string | null` would be Object.
    strictNullChecks: false,
    // Look across files, to tell types from values and to find what an imported type stands for.
    isolatedModules: false,
    verbatimModuleSyntax: false,
    preserveConstEnums: true,
    rewriteRelativeImportExtensions: false,
    importHelpers: false,
    noEmitHelpers: false,
    // Types are read only as far as the output needs them. Checking them is the application's job.
    noCheck: true,
    lib: ['lib.es2022.d.ts'],
    types: [],
    // One output for each source, in memory.
    noEmit: false,
    noEmitOnError: false,
    emitDeclarationOnly: false,
    declaration: false,
    composite: false,
    incremental: false,
    outDir: undefined,
    outFile: undefined,
    sourceMap: false,
    sourceRoot: undefined,
    inlineSourceMap: true,
  };
  return { options, files: parsed?.fileNames ?? [] };
}

function parse(tsconfig: string): ParsedCommandLine {
  const ts = compiler();
  const source = ts.readJsonConfigFile(tsconfig, (file) => ts.sys.readFile(file));
  return ts.parseJsonSourceFileConfigFileContent(source, ts.sys, dirname(tsconfig), {}, tsconfig);
}
