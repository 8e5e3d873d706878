import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { messageOf } from '../client/api.js';
import { changed } from '../client/live.js';
import { Failure } from './page.js';

/** What was entered into a form. Whatever is empty is undefined. */
export class Entered {
  constructor(private readonly data: FormData) {}

  raw(name: string): string {
    const value = this.data.get(name);
    return typeof value === 'string' ? value : '';
  }

  text(name: string): string | undefined {
    return this.raw(name).trim() || undefined;
  }

  json(name: string): unknown {
    const text = this.text(name);
    try {
      return text && JSON.parse(text, keepDigits);
    } catch (cause) {
      throw new Error(`"${name}" is not JSON: ${messageOf(cause)}`, { cause });
    }
  }

  /** Pages show a variable with its `$`, which is no part of its name. */
  variables(): Record<string, unknown> {
    const entries = Object.entries(this.object('variables') ?? {});
    return Object.fromEntries(entries.map(([name, value]) => [name.replace(/^\$/, ''), value]));
  }

  object(name: string): Record<string, unknown> | undefined {
    const value = this.json(name);
    if (value === undefined || this.text(name)?.startsWith('{'))
      return value as Record<string, unknown> | undefined;
    throw new Error(`Write "${name}" as a JSON object, such as {"score": 7}.`);
  }
}

/** An id that a double would round goes as text. */
const keepDigits = (_: string, value: unknown, context?: { source?: string }): unknown =>
  typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER
    ? (context?.source ?? value)
    : value;

interface FormProps {
  readonly submit: string;
  readonly onSubmit: (entered: Entered) => unknown;
  readonly onCancel?: () => void;
  readonly class?: string;
  readonly children?: ComponentChildren;
}

/** A refusal is shown in the form, which keeps what was entered. */
export function Form({
  submit,
  onSubmit,
  onCancel,
  children,
  class: name,
}: FormProps): JSX.Element {
  const [state, setState] = useState<{ isBusy?: boolean; error?: unknown }>({});
  const send = async (form: HTMLFormElement): Promise<void> => {
    setState({ isBusy: true });
    try {
      await onSubmit(new Entered(new FormData(form)));
      setState({});
      changed();
    } catch (error) {
      setState({ error });
    }
  };
  return (
    <form
      class={name}
      onSubmit={(event) => {
        event.preventDefault();
        if (!state.isBusy) void send(event.currentTarget);
      }}
    >
      {children}
      <Failure error={state.error} />
      <div class="actions">
        {onCancel && (
          <button type="button" onClick={onCancel}>
            Cancel
          </button>
        )}
        <button class={name === 'filters' ? undefined : 'primary'} aria-busy={state.isBusy}>
          {submit}
        </button>
      </div>
    </form>
  );
}

export function Dialog(props: {
  title: string;
  wide?: boolean;
  onClose: () => void;
  children: ComponentChildren;
}): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    // Closing gives the focus back to where it was.
    return () => element?.close();
  }, []);
  return (
    <dialog
      ref={dialog}
      class={props.wide ? 'wide' : undefined}
      aria-label={props.title}
      onClose={props.onClose}
    >
      <h2>{props.title}</h2>
      {props.children}
    </dialog>
  );
}

/** A button that opens a form in a dialog, which closes when the form has been accepted. */
export function DialogButton(
  props: Omit<FormProps, 'onCancel'> & { label: string; title: string; primary?: boolean },
): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  const close = (): void => setOpen(false);
  const submit = async (entered: Entered): Promise<void> => {
    if ((await props.onSubmit(entered)) !== 'stay') close();
  };
  return (
    <>
      <button
        type="button"
        class={props.primary ? 'primary' : undefined}
        onClick={() => setOpen(true)}
      >
        {props.label}
      </button>
      {isOpen && (
        <Dialog title={props.title} onClose={close}>
          <Form submit={props.submit} onSubmit={submit} onCancel={close}>
            {props.children}
          </Form>
        </Dialog>
      )}
    </>
  );
}
