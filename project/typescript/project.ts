import { dirname, resolve } from 'node:path';
import type { Program, SourceFile } from 'typescript';
import { compiler } from './compiler.js';
import { findUp, type Format } from './files.js';
import { readSettings, type Settings } from './settings.js';
import { guardMetadata, replaceImportMeta } from './transforms.js';

const projects = new Map<string, Project>();
const idleMilliseconds = 10_000;

export function projectOf(file: string, format: Format): Project {
  const tsconfig = findUp(dirname(file), 'tsconfig.json');
  const key = `${format} ${tsconfig ?? ''}`;
  const project = projects.get(key) ?? new Project(readSettings(tsconfig, format), format);
  projects.set(key, project);
  return project;
}

/**
 * The files under one tsconfig, compiled together. A loader that sees one file at a time cannot
 * know that `@Column() status: Status` is a string column when `Status` comes from another file.
 */
class Project {
  private program: Program | undefined;
  private release: NodeJS.Timeout | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly format: Format,
  ) {}

  /** The application's own file that an import names. Packages are left to Node. */
  resolve(specifier: string, importer: string): string | undefined {
    const ts = compiler();
    const options = { ...this.settings.options, noDtsResolution: true };
    const found = ts.resolveModuleName(specifier, importer, options, ts.sys).resolvedModule;
    return found && !found.isExternalLibraryImport ? resolve(found.resolvedFileName) : undefined;
  }

  compile(file: string): string {
    const ts = compiler();
    const { program, source } = this.open(file);
    const problems = program.getSyntacticDiagnostics(source);
    if (problems.length > 0) {
      throw new SyntaxError(ts.formatDiagnostics(problems, ts.createCompilerHost({})).trim());
    }
    let output = '';
    const after = [this.format === 'module' ? guardMetadata : replaceImportMeta];
    program.emit(source, (_name, text) => (output = text), undefined, false, { after });
    // The first file of a large project can take longer than the program is kept.
    this.release?.refresh();
    return output;
  }

  exportedNames(file: string): string[] {
    const { program, source } = this.open(file);
    const checker = program.getTypeChecker();
    const module = checker.getSymbolAtLocation(source);
    return module ? checker.getExportsOfModule(module).map(({ name }) => name) : [];
  }

  private open(file: string): { program: Program; source: SourceFile } {
    const program = this.programWith(file);
    const source = program.getSourceFile(file);
    if (!source) throw new Error(`${file} cannot be read.`);
    // A program is large, and a worker runs long after its last import.
    this.program = program;
    clearTimeout(this.release);
    this.release = setTimeout(() => (this.program = undefined), idleMilliseconds).unref();
    return { program, source };
  }

  private programWith(file: string): Program {
    const known = this.program;
    const source = known?.getSourceFile(file);
    if (known && source && !known.isSourceFileFromExternalLibrary(source)) return known;
    const ts = compiler();
    const { options, files } = this.settings;
    // A file that nothing imports comes from a glob, and others will follow: take them all at once.
    const others = known
      ? [...known.getRootFileNames(), ...files]
      : files.filter((name) => name.endsWith('.d.ts'));
    const host = ts.createCompilerHost(options);
    // Most of what is read is the comments in the types of libraries.
    host.jsDocParsingMode = ts.JSDocParsingMode.ParseNone;
    // Node's types, which libraries refer to, are half of all that would be read, and decide no column.
    host.resolveTypeReferenceDirectiveReferences = (names) =>
      names.map(() => ({ resolvedTypeReferenceDirective: undefined }));
    const read = host.getSourceFile.bind(host);
    host.getSourceFile = (name, ...rest) => known?.getSourceFile(name) ?? read(name, ...rest);
    return ts.createProgram([...new Set([...others, file])], options, host);
  }
}
