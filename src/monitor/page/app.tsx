import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { address } from './client/address.ts';
import { remembered, useCell } from './client/cell.ts';
import { news, useLiveUpdates } from './client/live.ts';
import { token } from './client/session.ts';
import { KeyList } from './keys.tsx';
import { Dialog } from './parts/dialog.tsx';
import { IconButton } from './parts/icon.tsx';
import { Empty, Notice } from './parts/blocks.tsx';
import { RunView } from './run/run.tsx';
import { ComingDay } from './views/coming-day.tsx';
import { History } from './views/history.tsx';
import { Overview } from './views/overview.tsx';
import { PlanView } from './views/plan.tsx';
import { SignIn } from './views/sign-in.tsx';

const SECTIONS = [
  { path: '/', name: 'Overview', key: 'o' },
  { path: '/history', name: 'History', key: 'h' },
  { path: '/day', name: 'Coming day', key: 'd' },
];

const theme = remembered('mgp-theme');

export function App(): VNode {
  const chosen = useCell(theme);
  useLayoutEffect(() => void (document.documentElement.style.colorScheme = chosen ?? ''), [chosen]);
  const known = useCell(token);
  return known === null ? <SignIn /> : <Monitor key={known} token={known} />;
}

function Monitor(props: { token: string }): VNode {
  useLiveUpdates(props.token);
  const { path } = useCell(address);
  useLayoutEffect(() => scrollTo(0, 0), [path]);
  return (
    <>
      <TopBar path={path} />
      <main key={path}>{viewAt(path)}</main>
      <footer>Times are in {Intl.DateTimeFormat().resolvedOptions().timeZone}.</footer>
    </>
  );
}

function viewAt(path: string): VNode {
  const [, kind, id] = /^\/(runs|plans)\/(\d+)$/.exec(path) ?? [];
  if (kind === 'runs') return <RunView id={Number(id)} />;
  if (kind === 'plans') return <PlanView id={Number(id)} />;
  if (path === '/history') return <History />;
  if (path === '/day') return <ComingDay />;
  return path === '/' ? <Overview /> : <Empty title="There is no such page" />;
}

function TopBar({ path }: { path: string }): VNode {
  const { isConnected } = useCell(news);
  const [showsKeys, showKeys] = useState(false);
  return (
    <header class="top">
      <div class="top-bar">
        <a class="brand" href="#/">
          <img src="icon.svg" alt="" />
          <span>mgp</span>
        </a>
        <nav aria-label="Sections">
          {SECTIONS.map(({ path: to, name, key }) => (
            <a key={to} href={`#${to}`} data-key={key} aria-current={to === path ? 'page' : undefined}>
              {name}
            </a>
          ))}
        </nav>
        {isConnected && <span class="live wide">Live</span>}
        <IconButton icon="keys" label="Keyboard shortcuts" shortcut="?" wide onClick={() => showKeys(true)} />
        <IconButton icon="theme" label="Switch between light and dark" onClick={switchTheme} />
        <IconButton icon="leave" label="Sign out" onClick={() => (token.value = null)} />
      </div>
      {!isConnected && (
        <Notice>The monitor does not answer, so this may be out of date. Trying again…</Notice>
      )}
      {showsKeys && (
        <Dialog title="Keyboard shortcuts" onClose={() => showKeys(false)}>
          <KeyList />
        </Dialog>
      )}
    </header>
  );
}

/** Switching back to what the system has means following the system again. */
function switchTheme(): void {
  const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  const other = (theme.value ?? system) === 'dark' ? 'light' : 'dark';
  theme.value = other === system ? null : other;
}
