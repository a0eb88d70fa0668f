import type { VNode } from 'preact';

const RING = 'M8 1.75a6.25 6.25 0 1 0 0 12.5a6.25 6.25 0 0 0 0-12.5';

// Each state has an outline of its own, so that none is told by colour alone.
const PATHS = {
  succeeded: `${RING}M5.3 8.2l1.9 1.9l3.5-3.9`,
  failed: 'M5.4 1.75h5.2l3.65 3.65v5.2l-3.65 3.65H5.4L1.75 10.6V5.4zM5.9 5.9l4.2 4.2m0-4.2l-4.2 4.2',
  running: 'M8 1.75A6.25 6.25 0 1 1 1.75 8M8 7.2a.8.8 0 1 0 0 1.6a.8.8 0 0 0 0-1.6',
  waiting: `${RING}M8 4.8V8l2.1 1.4`,
  skipped: 'M3 4l4 4l-4 4M8.5 4l4 4l-4 4',
  cancelled: `${RING}M3.7 12.3l8.6-8.6`,
  interrupted: 'M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.1',
  paused: 'M5.5 3.5v9M10.5 3.5v9',
  play: 'M5 3l8 5l-8 5z',
  stop: 'M4 4h8v8H4z',
  resume: 'M13 8a5 5 0 1 1-1.6-3.7M12 1.8v3H9',
  up: 'M4 10l4-4l4 4',
  down: 'M4 6l4 4l4-4',
  start: 'M3.5 3h9M8 13V6M5 9l3-3l3 3',
  end: 'M3.5 13h9M8 3v7M5 7l3 3l3-3',
  grow: 'M9.5 3H13v3.5M13 3L9.3 6.7M6.5 13H3V9.5M3 13l3.7-3.7',
  shrink: 'M13 6.5H9.5V3M9.5 6.5l4-4M3 9.5h3.5V13M6.5 9.5l-4 4',
  plus: 'M3.5 8h9M8 3.5v9',
  minus: 'M3.5 8h9',
  fit: 'M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10',
  download: 'M3.5 2h6l3 3v9h-9zM8 6v5M6 9l2 2l2-2',
  theme: 'M13.5 9.5A5.8 5.8 0 1 1 6.5 2.5a4.7 4.7 0 0 0 7 7z',
  keys: 'M1.75 4h12.5v8H1.75zM5.5 9.5h5M4.5 6.7h.1M8 6.7h.1M11.4 6.7h.1',
  leave: 'M6.5 2.5H3v11h3.5M7 8h7M11.3 5.2L14 8l-2.7 2.8',
};

export type IconName = keyof typeof PATHS;

/** Without a `label` it only adorns the words beside it. */
export function Icon({ name, label }: { name: IconName; label?: string }): VNode {
  return (
    <svg class={`icon icon-${name}`} viewBox="0 0 16 16" role="img" aria-label={label} aria-hidden={!label}>
      <path d={PATHS[name]} />
    </svg>
  );
}

interface ButtonProps {
  readonly icon: IconName;
  readonly label: string;
  readonly shortcut?: string;
  /** Left out on a phone. */
  readonly wide?: boolean;
  readonly disabled?: boolean;
  readonly onClick: () => void;
}

export function IconButton({ icon, label, shortcut, wide, ...rest }: ButtonProps): VNode {
  return (
    <button type="button" class={wide ? 'bare wide' : 'bare'} title={label} data-key={shortcut} {...rest}>
      <Icon name={icon} label={label} />
    </button>
  );
}

/** An icon and its word. */
export function Status({ of, children = of }: { of: IconName; children?: string }): VNode {
  return (
    <span class={`status ${of}`}>
      <Icon name={of} />
      {children}
    </span>
  );
}
