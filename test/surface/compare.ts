import ts from 'typescript';
import { isOwn, type Export } from './program.js';

/** Whether a value goes from the package to its user, or the other way. */
type Direction = 'output' | 'input';
const reverse = (direction: Direction) => (direction === 'output' ? 'input' : 'output');

/** The innermost cause of a break, and the way to it from the type being compared. */
interface Break {
  path: string;
  reason: string;
}
const broken = (reason: string): Break[] => [{ path: '', reason }];
const at = (step: string, breaks: Break[]) =>
  breaks.map(({ path, reason }) => ({ path: step + path, reason }));

const { TypeFlags, ObjectFlags, SymbolFlags, SignatureKind } = ts;
const NOTHING = TypeFlags.Null | TypeFlags.Undefined | TypeFlags.Void;
const ANYTHING = TypeFlags.Any | TypeFlags.Unknown;

/**
 * What code written against the old exports could no longer rely on.
 *
 * Assignability alone would miss too much: it compares methods' parameters in both directions, and
 * accepts an options type that has lost an optional member. So the package's own types are taken
 * apart here, and the compiler judges only primitives and the types of other packages.
 */
export function compareExports(
  checker: ts.TypeChecker,
  modules: [name: string, old: Map<string, Export>, now: Map<string, Export> | undefined][],
): string[] {
  const comparison = new Comparison(checker);
  const breaks: Break[] = [];
  const types: [string, ts.Symbol, ts.Symbol][] = [];
  for (const [module, old, now] of modules) {
    for (const [name, { symbol, isValue }] of old) {
      const path = `${module}.${name}`;
      const other = now?.get(name);
      if (!other || (isValue && !other.isValue)) {
        breaks.push({ path, reason: 'is removed' });
        continue;
      }
      if (isValue) {
        const [a, b] = [symbol, other.symbol].map((one) => checker.getTypeOfSymbol(one));
        breaks.push(...at(path, comparison.types(a, b, 'output')));
      }
      if (symbol.flags & SymbolFlags.Type) types.push([path, symbol, other.symbol]);
    }
  }
  // An exported type is held to the ways in which the values use it. Unused, it is an input.
  const uses = types.map(([, symbol]) =>
    comparison.usesOf(checker.getDeclaredTypeOfSymbol(symbol)),
  );
  types.forEach(([path, ...symbols], index) => {
    const [a, b] = symbols.map((one) => checker.getDeclaredTypeOfSymbol(one));
    for (const direction of uses[index])
      breaks.push(...at(path, comparison.types(a, b, direction)));
  });
  return [...new Set(breaks.map(({ path, reason }) => `${path} ${reason}`))];
}

class Comparison {
  private readonly ids = new Map<ts.Type, number>();
  private readonly results = new Map<string, Break[]>();
  private readonly passed: string[] = [];
  private readonly used = { input: new Set<ts.Symbol>(), output: new Set<ts.Symbol>() };

  constructor(private readonly checker: ts.TypeChecker) {}

  usesOf(type: ts.Type): Direction[] {
    const found = (['input', 'output'] as const).filter((direction) =>
      alternatives(type).some((one) => this.used[direction].has(one.aliasSymbol ?? one.symbol)),
    );
    return found.length > 0 ? found : ['input'];
  }

  types(old: ts.Type, now: ts.Type, wanted: Direction): Break[] {
    if (old === now) return [];
    // Users only hand back the instances that they were given, so a class may always gain members.
    const direction = isClass(old) && isClass(now) ? 'output' : wanted;
    const key = `${this.idOf(old)} ${this.idOf(now)} ${direction}`;
    const known = this.results.get(key);
    // One way to a break is enough for each further use of the type.
    if (known) return known.slice(0, 1);

    // A recursive type is assumed to pass. If it fails, what passed meanwhile is judged again.
    this.results.set(key, []);
    const start = this.passed.length;
    const breaks = this.compare(old, now, direction);
    this.results.set(key, breaks);
    if (breaks.length === 0) this.passed.push(key);
    else for (const other of this.passed.splice(start)) this.results.delete(other);
    return breaks;
  }

  private idOf(type: ts.Type): number {
    if (!this.ids.has(type)) this.ids.set(type, this.ids.size);
    return this.ids.get(type)!;
  }

  private compare(old: ts.Type, now: ts.Type, direction: Direction): Break[] {
    const { checker } = this;
    const [from, to] = direction === 'input' ? [old, now] : [now, old];
    const differs = () => {
      const [before, after] = [old, now].map((type) => checker.typeToString(type));
      return broken(`was ${before}, and is now ${after}`);
    };
    // Nobody reads a result that was void.
    if (to.flags & (ANYTHING | (direction === 'output' ? TypeFlags.Void : 0))) return [];
    if (from.flags & ANYTHING) return differs();
    if (old.isUnion() || now.isUnion()) return this.unions(old, now, direction, differs);
    // Their constraints are compared with the signature that declares them.
    if (old.isTypeParameter() && now.isTypeParameter()) return [];

    const [oldParts, newParts] = [old, now].map((type) => this.partsOfGeneric(type));
    if (oldParts || newParts) {
      if (old.flags !== now.flags || oldParts?.length !== newParts?.length) return differs();
      if (textsOf(old) !== textsOf(now)) return differs();
      return this.pairs(oldParts!, newParts!, direction);
    }
    if (isStructure(old) && isStructure(now)) {
      this.used[direction].add(old.aliasSymbol ?? old.symbol);
      const [a, b] = [old, now].map(referenceOf);
      const isForeign = [old, now].every(isForeignType);
      const isList = isArray(checker, from, 'Array') && isArray(checker, to, 'ReadonlyArray');
      if (a && b && (isList || (isForeign && a.target === b.target)))
        return this.pairs(checker.getTypeArguments(a), checker.getTypeArguments(b), direction);
      // A generic class whose methods give it new type arguments would unfold without end.
      if (a && b && isClass(a) && isClass(b) && a !== a.target) {
        const given = this.pairs(
          checker.getTypeArguments(a),
          checker.getTypeArguments(b),
          direction,
        );
        return [...this.types(a.target, b.target, direction), ...given];
      }
      if (!isForeign) return this.objects(old, now, direction);
    }
    return checker.isTypeAssignableTo(from, to) ? [] : differs();
  }

  private pairs(old: readonly ts.Type[], now: readonly ts.Type[], direction: Direction): Break[] {
    return old.flatMap((type, index) => this.types(type, now[index] ?? type, direction));
  }

  /**
   * Each alternative must remain, except that an output may cease to be null. An output that was
   * already one of several literals or objects may gain another, such as a new status.
   */
  private unions(
    old: ts.Type,
    now: ts.Type,
    direction: Direction,
    differs: () => Break[],
  ): Break[] {
    const [before, after] = [old, now].map(alternatives);
    const fits = (a: ts.Type, b: ts.Type) => this.types(a, b, direction).length === 0;
    const isPresent = (type: ts.Type) => !(type.flags & NOTHING);
    const lost = before
      .filter((type) => direction === 'input' || isPresent(type))
      .filter((type) => !after.includes(type) && !after.some((other) => fits(type, other)));
    if (lost.length > 0) {
      const tries = after
        .filter((other) => isStructure(lost[0]) && isStructure(other))
        .map((other) => this.types(lost[0], other, direction));
      return tries.length === 1 ? tries[0] : [...differs(), ...closest(tries)];
    }
    if (direction === 'input') return [];
    const mayGain = (type: ts.Type) =>
      [isStructure, (one: ts.Type) => one.isStringLiteral()].some(
        (isKind) => isKind(type) && before.filter(isKind).length > 1,
      );
    const isKnown = (type: ts.Type) => before.some((other) => fits(other, type));
    return after.every((type) => mayGain(type) || isKnown(type)) ? [] : differs();
  }

  /** What a type that awaits its type arguments is computed from. Its form must stay the same. */
  private partsOfGeneric(type: ts.Type): readonly ts.Type[] | undefined {
    const { checker } = this;
    const written = (...nodes: (ts.TypeNode | undefined)[]) => [
      ...nodes.flatMap((node) => (node ? checker.getTypeFromTypeNode(node) : [])),
      ...(type.aliasTypeArguments ?? []),
    ];
    if (type.flags & TypeFlags.Conditional) {
      const { root, checkType, extendsType } = type as ts.ConditionalType;
      return [checkType, extendsType, ...written(root.node.trueType, root.node.falseType)];
    }
    if (type.flags & TypeFlags.IndexedAccess) {
      const { objectType, indexType } = type as ts.IndexedAccessType;
      return [objectType, indexType];
    }
    if (type.isIndexType()) return [type.type];
    if (type.flags & TypeFlags.Substitution) return [(type as ts.SubstitutionType).baseType];
    if (type.flags & TypeFlags.TemplateLiteral) {
      const { types } = type as ts.TemplateLiteralType;
      return types.some((one) => one.flags & (TypeFlags.Instantiable | TypeFlags.Intersection))
        ? types
        : undefined;
    }
    if (type.isIntersection()) {
      const isPlain = (one: ts.Type) => isStructure(one) && !this.partsOfGeneric(one);
      return type.types.every(isPlain) ? undefined : type.types;
    }
    const node = type.symbol?.declarations?.[0];
    if (node && ts.isMappedTypeNode(node)) {
      const members = [checker.getPropertiesOfType(type), checker.getIndexInfosOfType(type)];
      if (members.flat().length === 0) return written(node.typeParameter.constraint, node.type);
    }
    return undefined;
  }

  private objects(old: ts.Type, now: ts.Type, direction: Direction): Break[] {
    const { checker } = this;
    const [before, after] = [old, now].map(
      (type) => new Map(checker.getPropertiesOfType(type).filter(isPublic).map(byName)),
    );
    const breaks: Break[] = [];
    for (const [name, member] of before)
      breaks.push(...at(`.${name}`, this.members(member, after.get(name), direction)));
    for (const [name, member] of direction === 'input' ? after : []) {
      const wasRequired = before.has(name) && !isOptional(before.get(name)!);
      if (!isOptional(member) && !wasRequired)
        breaks.push(...at(`.${name}`, broken('is required')));
    }
    for (const { keyType, type } of checker.getIndexInfosOfType(old)) {
      const other = checker
        .getIndexInfosOfType(now)
        .find((info) => this.types(keyType, info.keyType, 'input').length === 0);
      const found = other ? this.types(type, other.type, direction) : broken('is removed');
      breaks.push(...at(`[${checker.typeToString(keyType)}]`, found));
    }
    for (const kind of [SignatureKind.Call, SignatureKind.Construct]) {
      const [oldOnes, newOnes] = [old, now].map((type) =>
        checker.getSignaturesOfType(type, kind).filter((one) => !isHidden(one.declaration)),
      );
      for (const signature of oldOnes) {
        const tries = newOnes.map((other) => this.signatures(signature, other, direction));
        breaks.push(...(tries.length > 0 ? closest(tries) : at('()', broken('is removed'))));
      }
    }
    return breaks;
  }

  private members(old: ts.Symbol, now: ts.Symbol | undefined, direction: Direction): Break[] {
    if (!now) return broken('is removed');
    if (direction === 'output' && isOptional(now) && !isOptional(old))
      return broken('may be missing');
    const [a, b] = [old, now].map((member) => this.checker.getTypeOfSymbol(member));
    return [...this.types(a, b, direction), ...(direction === 'input' ? limits(old, now) : [])];
  }

  private signatures(old: ts.Signature, now: ts.Signature, direction: Direction): Break[] {
    const { checker } = this;
    const inward = reverse(direction);
    const breaks: Break[] = [];
    old.typeParameters?.forEach((parameter, index) => {
      const other = now.typeParameters?.[index];
      const found = other
        ? this.types(this.constraintOf(parameter), this.constraintOf(other), inward)
        : broken('is removed');
      breaks.push(...at(`<${parameter.symbol.name}>`, found));
    });
    const isRequired = (parameter: ts.Symbol | undefined) => {
      const node = parameter?.valueDeclaration;
      return node && ts.isParameter(node) && !node.dotDotDotToken && !node.questionToken;
    };
    for (let i = 0; i < Math.max(old.parameters.length, now.parameters.length); i++) {
      const [a, b] = [old.parameters.at(i), now.parameters.at(i)];
      const step = `(${(a ?? b)!.name})`;
      if (!b) breaks.push(...at(step, broken('is removed')));
      else if (inward === 'input' && isRequired(b) && !isRequired(a))
        breaks.push(...at(step, broken('is required')));
      else if (a) {
        const found = this.types(checker.getTypeOfSymbol(a), checker.getTypeOfSymbol(b), inward);
        breaks.push(...at(step, found));
      }
    }
    const [a, b] = [old.getReturnType(), now.getReturnType()];
    return [...breaks, ...at('()', this.types(a, b, direction))];
  }

  private constraintOf({ symbol }: ts.TypeParameter): ts.Type {
    const node = symbol.declarations?.find(ts.isTypeParameterDeclaration)?.constraint;
    return node ? this.checker.getTypeFromTypeNode(node) : this.checker.getUnknownType();
  }
}

const LIMITS: Record<string, (old: string, now: string) => boolean> = {
  least: (old, now) => Number(now) <= Number(old),
  most: (old, now) => Number(now) >= Number(old),
  format: (old, now) => now === old,
};

/** What a type cannot say of an input is in tags, such as `@most 1000`. */
function limits(old: ts.Symbol, now: ts.Symbol): Break[] {
  const tag = (member: ts.Symbol, name: string) =>
    member.getJsDocTags().find((one) => one.name === name)?.text?.[0].text;
  return Object.entries(LIMITS).flatMap(([name, isKept]) => {
    const [before, after] = [tag(old, name), tag(now, name)];
    if (after === undefined || (before !== undefined && isKept(before, after))) return [];
    return broken(`now has @${name} ${after}`);
  });
}

const closest = (tries: Break[][]) => tries.toSorted((a, b) => a.length - b.length)[0] ?? [];
const alternatives = (type: ts.Type) => (type.isUnion() ? type.types : [type]);
const textsOf = (type: ts.Type) => (type as ts.TemplateLiteralType).texts?.join('$');
const isStructure = (type: ts.Type) => !!(type.flags & (TypeFlags.Object | TypeFlags.Intersection));
const objectFlags = (type: ts.Type) =>
  type.flags & TypeFlags.Object ? (type as ts.ObjectType).objectFlags : 0;
const referenceOf = (type: ts.Type) =>
  objectFlags(type) & ObjectFlags.Reference ? (type as ts.TypeReference) : undefined;
const kindOf = (type: ts.Type) => objectFlags(referenceOf(type)?.target ?? type);
const isClass = (type: ts.Type) => !!(kindOf(type) & ObjectFlags.Class) && !isForeignType(type);
const isArray = (checker: ts.TypeChecker, type: ts.Type, name: string) =>
  checker.isArrayType(type) && type.symbol.name === name;

/** A tuple, or a class or interface of the language or of another package. */
const isForeignType = (type: ts.Type) =>
  !!(kindOf(type) & (ObjectFlags.ClassOrInterface | ObjectFlags.Tuple)) &&
  !type.symbol?.declarations?.some(isOwn);

const isHidden = (node: ts.Declaration | undefined) =>
  !!node && !!(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier);
const isPublic = (member: ts.Symbol) =>
  !isHidden(member.valueDeclaration) && !member.name.startsWith('#') && member.name !== 'prototype';
const isOptional = (member: ts.Symbol) => !!(member.flags & SymbolFlags.Optional);
/** The name of a member whose key is a symbol ends in a number that differs between files. */
const byName = (member: ts.Symbol) => [member.name.replace(/@\d+$/, ''), member] as const;
