import { z } from 'zod';

/** Thrown for something that cannot be carried over. */
export class Untranslatable extends Error {
  constructor(
    what: string,
    readonly advice: string,
  ) {
    super(what);
  }
}

export const REBUILD = 'Build it anew from the original, which is in the documentation.';

const TEXT = z.union([z.string(), z.number().transform(String)]);
const NUMBER = z.union([
  z.int(),
  z
    .string()
    .regex(/^[-+]?\d{1,15}$/)
    .transform(Number),
]);
// PHP writes an empty object as [].
const OBJECT = z.union([z.record(z.string(), z.unknown()), z.tuple([]).transform(() => ({}))]);

const isEmpty = (value: unknown): boolean =>
  typeof value === 'object'
    ? Object.keys(value ?? {}).length === 0
    : value === undefined || value === '' || value === false;

/** The settings of an element, an action or a condition. It knows which ones nobody has read. */
export class ItemSettings {
  private readonly values: Map<string, unknown>;
  private readonly asked = new Set<string>();

  constructor(values: Readonly<Record<string, unknown>>) {
    this.values = new Map(Object.entries(values));
  }

  get keys(): string[] {
    return [...this.values.keys()];
  }

  /** Those that say something. A name beside an id is only a label. */
  get unread(): string[] {
    return this.keys.filter(
      (key) => !this.asked.has(key) && !/Names?$/.test(key) && !isEmpty(this.values.get(key)),
    );
  }

  /** Marks settings that have no effect on a run. */
  ignore(...keys: string[]): void {
    for (const key of keys) this.asked.add(key);
  }

  raw(key: string): unknown {
    this.asked.add(key);
    return this.values.get(key);
  }

  text(key: string): string {
    return this.read(key, TEXT, 'text') ?? '';
  }

  required(key: string): string {
    const text = this.text(key);
    if (text.trim() !== '') return text;
    throw new Untranslatable(
      `The setting "${key}" is empty.`,
      'Fill it in, or remove what needs it.',
    );
  }

  flag(key: string): boolean {
    return this.read(key, z.boolean(), 'true or false') ?? false;
  }

  integer(key: string): number {
    return this.read(key, NUMBER, 'a whole number') ?? 0;
  }

  texts(key: string): string[] {
    return this.read(key, z.array(TEXT), 'a list of text') ?? [];
  }

  object(key: string): ItemSettings {
    return new ItemSettings(this.read(key, OBJECT, 'an object') ?? {});
  }

  objects(key: string): ItemSettings[] {
    const all = this.read(key, z.array(OBJECT), 'a list of objects') ?? [];
    return all.map((one) => new ItemSettings(one));
  }

  /** Refuses what is left, since a setting that is not understood may change the meaning. */
  finish(): void {
    const names = this.unread.map((key) => `"${key}"`).join(', ');
    if (names)
      throw new Untranslatable(`The importer does not know the setting ${names}.`, REBUILD);
  }

  private read<T>(key: string, schema: z.ZodType<T>, wanted: string): T | undefined {
    const value = this.raw(key);
    if (isEmpty(value)) return undefined;
    const parsed = schema.safeParse(value);
    if (parsed.success) return parsed.data;
    throw new Untranslatable(`The setting "${key}" is not ${wanted}.`, REBUILD);
  }
}
