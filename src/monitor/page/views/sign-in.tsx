import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { useCell } from '../client/cell.ts';
import { useTitle } from '../client/resource.ts';
import { rebuff, signIn } from '../client/session.ts';
import { Notice } from '../parts/blocks.tsx';

export function SignIn(): VNode {
  useTitle('Sign in');
  const reason = useCell(rebuff);
  const field = useRef<HTMLInputElement>(null);
  return (
    <main class="sign-in">
      <form
        class="card"
        onSubmit={(event) => {
          event.preventDefault();
          signIn(field.current?.value.trim() ?? '');
        }}
      >
        <h1 class="brand">
          <img src="icon.svg" alt="" />
          mgp monitor
        </h1>
        <p>
          Open the link that <code>mgp monitor</code> printed, or give its token. That is the value of{' '}
          <code>MGP_TOKEN</code>, or the file <code>monitor-token</code> in the state folder.
        </p>
        {reason && <Notice tone="failed">{reason}</Notice>}
        <label>
          <span>Token</span>
          <input ref={field} type="password" autocomplete="current-password" required autofocus />
        </label>
        <button class="primary">Sign in</button>
      </form>
    </main>
  );
}
