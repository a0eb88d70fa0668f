import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../../failure.ts';
import { Notice } from './blocks.tsx';
import { Icon, type IconName } from './icon.tsx';

interface Deed {
  /** The words on its button. */
  readonly verb: string;
  readonly isHarsh?: boolean;
  /** Gets the dialog's fields. It may answer with something to tell the operator. */
  readonly perform: (fields: Readonly<Record<string, string>>) => Promise<string | void>;
}

interface DialogProps {
  readonly title: string;
  readonly deed?: Deed;
  readonly onClose: () => void;
  readonly children: ComponentChildren;
}

export function Dialog({ title, deed, onClose, children }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const [state, setState] = useState<{ isBusy?: boolean; error?: string; answer?: string }>({});
  useLayoutEffect(() => dialog.current?.showModal(), []);

  async function submit(form: HTMLFormElement): Promise<void> {
    if (state.isBusy) return;
    setState({ isBusy: true });
    try {
      const answer = await deed?.perform(Object.fromEntries(new FormData(form)) as Record<string, string>);
      if (answer) setState({ answer });
      else dialog.current?.close();
    } catch (error) {
      setState({ error: messageOf(error) });
    }
  }

  const offered = state.answer ? undefined : deed;
  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          void submit(event.currentTarget);
        }}
      >
        <h2>{title}</h2>
        {state.answer ? <p role="status">{state.answer}</p> : children}
        {state.error && (
          <Notice tone="failed">
            <pre>{state.error}</pre>
          </Notice>
        )}
        <div class="buttons">
          <button type="button" onClick={() => dialog.current?.close()}>
            {offered && !state.isBusy ? 'Cancel' : 'Close'}
          </button>
          {offered && (
            <button class={offered.isHarsh ? 'harsh' : 'primary'} aria-disabled={state.isBusy}>
              {state.isBusy && <Icon name="running" label="Working" />}
              {offered.verb}
            </button>
          )}
        </div>
      </form>
    </dialog>
  );
}

interface ActionProps extends Deed, Pick<DialogProps, 'title' | 'children'> {
  readonly icon: IconName;
  readonly isMain?: boolean;
}

/** A button that asks before it acts. */
export function Action({ icon, isMain, title, children, ...deed }: ActionProps): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button type="button" class={isMain ? 'primary' : undefined} onClick={() => setOpen(true)}>
        <Icon name={icon} />
        {deed.verb}
      </button>
      {isOpen && (
        <Dialog title={title} deed={deed} onClose={() => setOpen(false)}>
          {children}
        </Dialog>
      )}
    </>
  );
}
