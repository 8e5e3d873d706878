// Commands, routes, error codes and the BPMN extension, written as TypeScript declarations, so that
// one comparison judges the whole surface. What a user supplies is a function's parameter.
import type { Argument, Command, Option } from 'commander';

const quote = (value: unknown) => JSON.stringify(value);
const fields = (members: string[]) => `{\n${members.join('\n')}\n}`;
const field = (name: string, type: string, required = true) =>
  `${quote(name)}${required ? '' : '?'}: ${type};`;
const method = (name: string, parameters: string[], result = 'void') =>
  `${quote(name)}(${parameters.join(', ')}): ${result};`;
const constant = (name: string, members: string[]) =>
  `export declare const ${name}: ${fields(members)};\n`;
const text = (choices?: readonly string[]) => choices?.map(quote).join(' | ') ?? 'string';

export function declareCodes(codes: string[]): string {
  const members = codes.map((code) => field(code, 'true'));
  return constant('codes', members);
}

export function declareCommands(program: Command): string {
  const argument = (one: Argument, index: number) =>
    field(`${index + 1}`, one.variadic ? `string | string[]` : text(one.argChoices), one.required);
  const flag = (one: Option) => {
    const values = [
      ...(one.required ? [] : ['true']),
      ...(one.required || one.optional ? [text(one.argChoices)] : []),
      ...(one.variadic ? ['string[]'] : []),
    ];
    const required = one.mandatory && one.defaultValue === undefined;
    return [one.long, one.short]
      .filter((name) => name !== undefined)
      .map((name, index) => field(name, values.join(' | '), required && index === 0));
  };
  const methods = (command: Command, path: string): string[] => [
    method(path, [
      `positional: ${fields(command.registeredArguments.map(argument))}`,
      `flags: ${fields(command.options.flatMap(flag))}`,
    ]),
    ...command.commands.flatMap((inner) =>
      [inner.name(), ...inner.aliases()].flatMap((name) => methods(inner, `${path} ${name}`)),
    ),
  ];
  return constant('commands', methods(program, program.name()));
}

/** The part of JSON Schema that the OpenAPI document uses. */
export interface Schema {
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
  items?: Schema;
  prefixItems?: Schema[];
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | boolean;
  [keyword: string]: unknown;
}
type Content = { content?: Record<string, { schema?: Schema }> };
export interface Operation {
  description?: string;
  parameters?: { name: string; required: boolean; schema: Schema }[];
  requestBody?: Content;
  responses: Record<string, Content>;
}
export interface OpenApi {
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, Schema> };
}

function typeOf(schema: Schema = {}): string {
  const { type, properties = {}, required = [], additionalProperties: rest } = schema;
  if ('const' in schema) return quote(schema.const);
  if (schema.enum) return schema.enum.map(quote).join(' | ');
  const choices = schema.anyOf ?? schema.oneOf;
  if (choices) return [...new Set(choices.map((one) => typeOf(one)))].join(' | ');
  if (schema.allOf) return schema.allOf.map((one) => `(${typeOf(one)})`).join(' & ');
  if (Array.isArray(type)) return type.map((one) => typeOf({ ...schema, type: one })).join(' | ');
  if (schema.prefixItems) return `[${schema.prefixItems.map((one) => typeOf(one))}]`;
  if (type === 'array') return `(${typeOf(schema.items)})[]`;
  if (type !== 'object') return type === 'integer' ? 'number' : (type ?? 'unknown');
  return fields([
    ...Object.entries(properties).map(
      ([name, one]) => limitsOf(one) + field(name, typeOf(one), required.includes(name)),
    ),
    ...(typeof rest === 'object' ? [`[key: string]: ${typeOf(rest)};`] : []),
  ]);
}

function limitsOf(whole: Schema): string {
  const present = whole.anyOf?.filter(({ type }) => type !== 'null');
  const schema = present?.length === 1 ? present[0] : whole;
  const tags = Object.entries({
    least: schema.minimum ?? schema.exclusiveMinimum ?? schema.minLength ?? schema.minItems,
    most: schema.maximum ?? schema.exclusiveMaximum ?? schema.maxLength ?? schema.maxItems,
    format: schema.format ?? schema.pattern ?? (schema.type === 'integer' ? 'integer' : undefined),
  })
    .filter(([, value]) => value !== undefined && Math.abs(Number(value)) !== 2 ** 53 - 1)
    .map(([name, value]) => `@${name} ${String(value).replaceAll('*/', '*\\/')}`);
  return tags.length > 0 ? `/** ${tags.join(' ')} */\n` : '';
}

export function declareRoutes({ paths, components }: OpenApi): string {
  const bodyOf = ({ content = {} }: Content) =>
    content['application/json']
      ? typeOf(content['application/json'].schema)
      : (Object.keys(content).map(quote)[0] ?? 'void');
  const routes = Object.entries(paths).flatMap(([path, operations]) =>
    Object.entries(operations).map(([verb, operation]) => {
      const { description, parameters = [], requestBody, responses } = operation;
      // The name of a part of the path is not sent, so it is free to change.
      const inQuery = parameters.filter(({ name }) => !path.includes(`{${name}}`));
      const query = typeOf({
        type: 'object',
        properties: Object.fromEntries(inQuery.map(({ name, schema }) => [name, schema])),
        required: inQuery.filter(({ required }) => required).map(({ name }) => name),
      });
      const callers = description?.startsWith('For any user') ? ['user', 'admin'] : ['admin'];
      return method(
        `${verb.toUpperCase()} ${path.replace(/\{\w+\}/g, '{}')}`,
        [
          `caller: ${text(callers)}`,
          `query: ${query}`,
          ...(requestBody ? [`body: ${bodyOf(requestBody)}`] : []),
        ],
        bodyOf(responses[200] ?? {}),
      );
    }),
  );
  const refusal = `export declare const refusal: ${typeOf(components.schemas.Refusal)};\n`;
  return `${constant('routes', routes)}\n${refusal}`;
}

export interface ActionSignature {
  required: readonly string[];
  optional: readonly string[];
  groups?: readonly string[];
  oneOf?: readonly string[];
  gives?: true;
}

export function declareActions(actions: Record<string, ActionSignature>): string {
  const methods = Object.entries(actions).map(([name, signature]) => {
    const { required, optional, groups = [], oneOf, gives } = signature;
    const parameters = fields([
      ...required.map((one) => field(one, 'string')),
      ...[...optional, ...groups.map((one) => `${one}.*`)].map((one) =>
        field(one, 'string', false),
      ),
    ]);
    return method(
      name,
      [`parameters: ${parameters}`, `needsOneOf: ${text(oneOf)}`],
      gives ? "'result'" : 'void',
    );
  });
  return constant('actions', methods);
}

/** For each element, the extensions that it takes, with their values where these are a choice. */
export type Extensions = Record<string, Record<string, string[] | undefined>>;

export function declareExtensions(elements: Extensions): string {
  const methods = Object.entries(elements).map(([element, extensions]) => {
    const members = Object.entries(extensions).map(([name, values]) =>
      field(name, text(values), false),
    );
    return method(element, [`takes: ${fields(members)}`]);
  });
  return constant('elements', methods);
}
