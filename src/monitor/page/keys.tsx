// An element with `data-key` is pressed or focused by that key. Otherwise j and k walk those with `data-row`.
import type { VNode } from 'preact';

const KEYS = [
  ['o', 'Overview'],
  ['h', 'History'],
  ['d', 'The coming day'],
  ['j', 'Next plan, run or job'],
  ['k', 'Previous plan, run or job'],
  ['Enter', 'Open it'],
  ['/', 'Search the log'],
  ['f', 'Show the job alone, or not'],
  ['?', 'This list'],
  ['Esc', 'Close a dialog, or leave a field'],
];

export function listenForKeys(): void {
  addEventListener('keydown', (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector('dialog[open]')) return;
    const field = (event.target as Element).closest<HTMLElement>('input, select, textarea');
    if (field) return event.key === 'Escape' ? field.blur() : undefined;

    const target = document.querySelector<HTMLElement>(`[data-key="${CSS.escape(event.key)}"]`);
    if (target instanceof HTMLInputElement) target.focus();
    else if (target) target.click();
    else if (event.key === 'j' || event.key === 'k') moveFocus(event.key === 'j' ? 1 : -1);
    else return;
    event.preventDefault();
  });
}

function moveFocus(step: number): void {
  const rows = [...document.querySelectorAll<HTMLElement>('[data-row]')];
  rows[Math.max(0, rows.findIndex((row) => row === document.activeElement) + step)]?.focus();
}

export function KeyList(): VNode {
  return (
    <dl class="keys">
      {KEYS.map(([key, meaning]) => (
        <div key={key}>
          <dt>
            <kbd>{key}</kbd>
          </dt>
          <dd>{meaning}</dd>
        </div>
      ))}
    </dl>
  );
}
