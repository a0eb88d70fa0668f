import type { VNode } from 'preact';
import type { Json, JsonObject } from '../../../json.ts';
import type { PlanView, Started } from '../../api/shapes.ts';
import { linkTo } from '../client/address.ts';
import { post, send } from '../client/api.ts';
import { Action } from './dialog.tsx';

export function RunPlan({ plan, isMain }: { plan: PlanView; isMain?: boolean }): VNode {
  async function perform(fields: Readonly<Record<string, string>>): Promise<string | void> {
    // A field left alone is not sent: its default may be masked, or the live mother may have her own value.
    const changed = Object.entries(fields).filter(([name, text]) => text !== textOf(plan.params[name] ?? ''));
    const { id } = await post<Started>(`plans/${plan.id}/runs`, { params: Object.fromEntries(changed) });
    if (id === null) return 'The run is queued. It begins when the one under way has ended.';
    location.hash = linkTo.run(id);
  }
  return (
    <Action icon="play" verb="Run" title={`Run ${plan.name} now`} isMain={isMain} perform={perform}>
      <p>The run goes on if this page or the monitor is closed.</p>
      <ParamFields defaults={plan.params} />
    </Action>
  );
}

export function PausePlan({ plan: { id, name, schedule } }: { plan: PlanView }): VNode | null {
  if (!schedule) return null;
  if (schedule.paused) {
    const unpause = (): Promise<void> => send(`plans/${id}/unpause`);
    return (
      <Action icon="resume" verb="Unpause" title={`Unpause ${name}`} perform={unpause}>
        <p>The schedule goes on from its next slot. Slots that fell in the pause are not made up.</p>
      </Action>
    );
  }
  async function perform({ until }: Readonly<Record<string, string>>): Promise<void> {
    await post(`plans/${id}/pause`, { until: until ? new Date(until).toISOString() : undefined });
  }
  return (
    <Action icon="paused" verb="Pause" title={`Pause ${name}`} perform={perform}>
      <p>No slot begins a run while the schedule is paused. A run under way goes on.</p>
      <label>
        <span>Until (optional)</span>
        <input type="datetime-local" name="until" />
      </label>
    </Action>
  );
}

export function ParamFields({ defaults }: { defaults: JsonObject }): VNode {
  return (
    <>
      {Object.entries(defaults).map(([name, value]) => (
        <label key={name}>
          <span>
            <code>{name}</code> {value === null && <small>required</small>}
          </span>
          {typeof value === 'boolean' ? (
            <select name={name}>
              <option>{String(value)}</option>
              <option>{String(!value)}</option>
            </select>
          ) : textOf(value).includes('\n') ? (
            <textarea name={name} defaultValue={textOf(value)} />
          ) : (
            <input
              name={name}
              defaultValue={textOf(value ?? '')}
              required={value === null}
              autocomplete="off"
            />
          )}
        </label>
      ))}
    </>
  );
}

export function textOf(value: Json): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}
