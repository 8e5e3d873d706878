import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { messageOf } from '../client/api.js';
import { changed } from '../client/live.js';

const SHOWN_MS = 5000;

interface ToastMessage {
  readonly text: string;
  readonly isError: boolean;
}

let show: (toast: ToastMessage) => void = () => undefined;

export const showToast = (text: string): void => show({ text, isError: false });
export const showError = (error: unknown): void => show({ text: messageOf(error), isError: true });

/** Says what was done, for a moment, or what went wrong, until that is dismissed. */
export function Toast(): JSX.Element {
  const [toast, setToast] = useState<ToastMessage>();
  show = setToast;
  useEffect(() => {
    const timer = setTimeout(() => toast?.isError !== false || setToast(undefined), SHOWN_MS);
    return () => clearTimeout(timer);
  }, [toast]);
  return (
    <div role="status" class="toasts">
      {toast && (
        <div class={toast.isError ? 'toast bad' : 'toast'}>
          <span>{toast.text}</span>
          <button onClick={() => setToast(undefined)}>Dismiss</button>
        </div>
      )}
    </div>
  );
}

interface RequestButtonProps {
  readonly does: () => Promise<unknown>;
  /** What to say afterwards. */
  readonly done?: string;
  readonly primary?: boolean;
  readonly children: ComponentChildren;
}

/** A button for work that takes a request. It stays focusable meanwhile, but does nothing twice. */
export function RequestButton({ does, done, primary, children }: RequestButtonProps): JSX.Element {
  const [isBusy, setBusy] = useState(false);
  const act = (): void => {
    if (isBusy) return;
    setBusy(true);
    void does()
      .then(() => done === undefined || showToast(done), showError)
      .then(() => {
        setBusy(false);
        changed();
      });
  };
  return (
    <button type="button" class={primary ? 'primary' : undefined} aria-busy={isBusy} onClick={act}>
      {children}
    </button>
  );
}
