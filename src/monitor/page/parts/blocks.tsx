import type { ComponentChildren, VNode } from 'preact';
import type { Resource } from '../client/resource.ts';
import { Icon } from './icon.tsx';

interface NoticeProps {
  readonly tone?: 'failed' | 'interrupted' | 'cancelled' | 'skipped' | 'paused';
  readonly children: ComponentChildren;
}

export function Notice({ tone = 'interrupted', children }: NoticeProps): VNode {
  return (
    <div class={`notice ${tone}`} role="status">
      <Icon name={tone} />
      <div>{children}</div>
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

/** What stands in for a resource that has not come. */
export function Pending({ of }: { of: Resource<unknown> }): VNode {
  return of.error ? <Empty title={of.error} /> : <div class="empty loading">Loading…</div>;
}

interface CardProps {
  readonly title: string;
  readonly class?: string;
  /** Shown beside the title. */
  readonly tools?: ComponentChildren;
  readonly children: ComponentChildren;
}

export function Card({ title, class: kind = '', tools, children }: CardProps): VNode {
  return (
    <section class={`card ${kind}`} aria-label={title}>
      <header>
        <h2>{title}</h2>
        {tools}
      </header>
      {children}
    </section>
  );
}

/** Names and values. One with nothing to say is left out. */
export function Facts({ of }: { of: readonly (readonly [string, ComponentChildren])[] }): VNode {
  return (
    <dl class="facts">
      {of.map(
        ([name, value]) =>
          value && (
            <div key={name}>
              <dt>{name}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}
