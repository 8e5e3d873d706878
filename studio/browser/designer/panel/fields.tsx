import { createContext, type ComponentChildren, type JSX } from 'preact';
import { useContext, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { CodeEditor } from '../../code/editor.js';
import { formula, type CompletionNames } from '../../code/formula.js';
import { Labelled, Options, partsOf, Suggesting, type Option } from '../../ui/controls.js';
import type { Binding } from './editing.js';

const PAUSE_MS = 400;

export const CompletionsContext = createContext<CompletionNames>({
  attributes: [],
  variables: [],
  functions: [],
});

interface FieldProps {
  readonly label: string;
  readonly hint?: string;
  readonly to: Binding;
}

interface Typing {
  readonly text: string;
  readonly type: (text: string) => void;
  readonly leave: () => void;
}

/** Hands text to the model when typing pauses or the field is left, so that an undo takes back more than a letter. */
function useTyping(to: Binding): Typing {
  const [typed, setTyped] = useState<string>();
  const own = useRef<{ to: Binding; pending?: string; timer?: ReturnType<typeof setTimeout> }>({
    to,
  }).current;
  own.to = to;
  const flush = (): void => {
    const { pending } = own;
    clearTimeout(own.timer);
    own.pending = undefined;
    if (pending !== undefined && pending !== own.to.value) own.to.set(pending);
  };
  useLayoutEffect(() => {
    addEventListener('beforeunload', flush);
    return () => {
      removeEventListener('beforeunload', flush);
      flush();
    };
  }, []);
  return {
    text: typed ?? to.value,
    type(text) {
      setTyped((own.pending = text));
      clearTimeout(own.timer);
      own.timer = setTimeout(flush, PAUSE_MS);
    },
    leave() {
      flush();
      setTyped(undefined);
    },
  };
}

export function Text(
  props: FieldProps & {
    suggestions?: readonly string[];
    lines?: boolean;
    refuses?: (text: string) => string | undefined;
  },
): JSX.Element {
  const { label, to, suggestions, refuses } = props;
  const { text, type, leave } = useTyping({
    value: to.value,
    set: (value) => refuses?.(value) ?? to.set(value),
  });
  const refusal = text === to.value ? undefined : refuses?.(text);
  const common = {
    value: text,
    spellcheck: false,
    'aria-invalid': refusal !== undefined,
    // What is refused stays in sight, with the reason.
    onBlur: refusal === undefined ? leave : undefined,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => type(currentTarget.value),
  };
  return (
    <Labelled label={label} hint={refusal ?? props.hint}>
      {(ties) =>
        (props.lines ?? to.value.includes('\n')) ? (
          <textarea {...ties} {...common} rows={2} />
        ) : (
          <Suggesting {...ties} {...common} suggestions={suggestions} />
        )
      }
    </Labelled>
  );
}

/** Formula, or FEEL after a `=`. */
export function Code({ label, hint, to, tall }: FieldProps & { tall?: boolean }): JSX.Element {
  const { text, type, leave } = useTyping(to);
  const offered = useContext(CompletionsContext);
  const words = useRef(offered);
  words.current = offered;
  const [extensions] = useState(() => formula(() => words.current));
  return (
    <div class="field">
      <span aria-hidden="true">{label}</span>
      <CodeEditor
        label={label}
        value={text}
        onInput={type}
        onBlur={leave}
        extensions={extensions}
        size={tall ? 'tall' : undefined}
      />
      {hint && <small>{hint}</small>}
    </div>
  );
}

/**
 * Arrow keys pass over options that are not meant, so those wait for Enter. Leaving the list takes
 * the option too, unless the list `acts`.
 */
export function Choice({
  label,
  hint,
  to,
  options,
  acts,
}: FieldProps & { options: readonly Option[]; acts?: boolean }): JSX.Element {
  const [passed, setPassed] = useState<string>();
  const isByKey = useRef(false);
  const take = (value: string | undefined): void => {
    setPassed(undefined);
    if (value !== undefined && value !== to.value) to.set(value);
  };
  const isOffered = options.some((option) => partsOf(option)[0] === to.value);
  return (
    <Labelled label={label} hint={passed === undefined ? hint : 'Press Enter to choose it.'}>
      {(ties) => (
        <select
          {...ties}
          value={passed ?? to.value}
          onChange={({ currentTarget }) =>
            (isByKey.current ? setPassed : take)(currentTarget.value)
          }
          onBlur={() => take(acts ? undefined : passed)}
          onKeyUp={() => (isByKey.current = false)}
          onPointerDown={() => (isByKey.current = false)}
          onKeyDown={(event) => {
            isByKey.current = !event.altKey && /^(Arrow|Page|Home|End|\S$)/.test(event.key);
            if (event.key !== 'Enter' || passed === undefined) return;
            event.preventDefault();
            take(passed);
          }}
        >
          <Options of={isOffered ? options : [to.value, ...options]} />
        </select>
      )}
    </Labelled>
  );
}

export const Flag = ({ label, to }: FieldProps): JSX.Element => (
  <label class="check">
    <input
      type="checkbox"
      checked={to.value === 'true'}
      onChange={({ currentTarget }) => to.set(String(currentTarget.checked))}
    />{' '}
    {label}
  </label>
);

/** One that is seldom needed is folded, unless it is in use. */
export function Group({
  title,
  isFolded,
  children,
}: {
  title: string;
  isFolded?: boolean;
  children: ComponentChildren;
}): JSX.Element {
  const [isOpen, setOpen] = useState(!isFolded);
  return (
    <details open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>{title}</summary>
      {children}
    </details>
  );
}

export const Item = ({
  name,
  onRemove,
  children,
}: {
  name: string;
  onRemove: () => void;
  children: ComponentChildren;
}): JSX.Element => (
  <div class="item">
    {children}
    <button class="link" onClick={onRemove}>{`Remove this ${name}`}</button>
  </div>
);
