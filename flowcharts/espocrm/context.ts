import { quote } from '../rules/values.js';
import { TODO_TEXT, todoCall } from '../todo-marks.js';
import { Untranslatable, type ItemSettings } from './settings.js';
import { forXml } from './text.js';

/** Something that was not carried over as it is. */
export interface ImportRemark {
  /** What is `lost` keeps the file from deploying. What is `changed` runs, and needs a look. */
  readonly kind: 'lost' | 'changed';
  readonly what: string;
  readonly advice: string;
}

const BLOCKED = 'Then remove the attribute sb:todo.';

export type Created =
  { readonly kind: 'task' | 'email' } | { readonly kind: 'record'; readonly type: string };

/** What an element can refer to. */
export interface FlowchartContext {
  readonly targetType: string;
  /** By alias. */
  readonly created: ReadonlyMap<string, Created>;
  /** Whether any script reads the response to an HTTP request. */
  readonly readsResponse: boolean;
  /** The key of another flowchart of the export. */
  flowchartKey(id: string, name?: string): string | undefined;
  /** Declares a signal, a message, an error or an escalation, and gives its id. */
  declare(tag: string, name: string): string;
}

/** The element that is being translated, or a part of it. It collects the remarks. */
export class ElementContext {
  constructor(
    readonly around: FlowchartContext,
    readonly remarks: ImportRemark[] = [],
    private readonly prefix = '',
  ) {}

  /** The value of `sb:todo`, an attribute that the checker refuses, if the element needs it. */
  get todo(): string | undefined {
    return this.remarks.find(({ advice }) => advice.endsWith(BLOCKED))?.what;
  }

  within(part: string): ElementContext {
    return new ElementContext(this.around, this.remarks, `${this.prefix}${part}: `);
  }

  changed(what: string, advice: string): void {
    this.add('changed', what, advice);
  }

  /** Notes a loss, and returns the Formula TODO call that marks it. */
  lose(what: string, advice: string): string {
    this.add('lost', what, advice);
    return todoCall(quote(what.replaceAll('{$', '{ $')));
  }

  /** Notes a loss that no expression can mark with a TODO. The element gets `sb:todo` instead. */
  block(what: string, advice: string): void {
    this.add('lost', what, `${advice} ${BLOCKED}`);
  }

  /** A setting that is not understood may change the meaning. */
  blockUnread(settings: ItemSettings): void {
    for (const key of settings.unread)
      this.block(`The importer does not know the setting "${key}".`, 'Find out if it matters.');
  }

  checkCharacters(written: string): void {
    if (forXml(written) === written) return;
    this.block('It has a control character, which XML cannot hold.', 'Replace each \ufffd in it.');
  }

  /**
   * If `translate` throws `Untranslatable`, the loss is noted and `instead` gets a TODO call to put
   * in its place.
   */
  attempt<T>(translate: () => T, instead: (todo: string) => T): T {
    try {
      return translate();
    } catch (error) {
      if (!(error instanceof Untranslatable)) throw error;
      return instead(this.lose(error.message, error.advice));
    }
  }

  code(translate: () => string): string {
    return this.attempt(translate, (todo) => todo);
  }

  text(translate: () => string): string {
    return this.attempt(translate, () => TODO_TEXT);
  }

  /** Ids are kept, but they only mean the same in a database that kept them too. */
  keepsIds(what: string, ids: readonly string[]): void {
    if (ids.length === 0) return;
    this.changed(
      `It names ${what} by EspoCRM's id: ${ids.join(', ')}.`,
      'Change that if your records have other ids.',
    );
  }

  private add(kind: ImportRemark['kind'], text: string, advice: string): void {
    const what = this.prefix + text;
    if (!this.remarks.some((one) => one.what === what)) this.remarks.push({ kind, what, advice });
  }
}
