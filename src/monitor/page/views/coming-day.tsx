import type { VNode } from 'preact';
import { countOf } from '../../../run/words.ts';
import { formatDuration } from '../../../time/duration.ts';
import { HOUR, type Instant } from '../../../time/units.ts';
import type { Forecast } from '../../api/shapes.ts';
import { linkTo } from '../client/address.ts';
import { useResource, useTitle } from '../client/resource.ts';
import { Card, Empty, Pending } from '../parts/blocks.tsx';
import { Icon, Status } from '../parts/icon.tsx';
import { durationOf, formatTime, percent } from '../parts/time.tsx';

type Lane = Forecast['plans'][number];

export function ComingDay(): VNode {
  useTitle('Coming day');
  const forecast = useResource<Forecast>('forecast', { rest: 30_000 });
  return (
    <>
      <header class="heading">
        <h1>The coming day</h1>
        <span class="quiet">
          Simulated, with durations from <code>expect</code> or else from history.
        </span>
      </header>
      {forecast.data ? <Lanes {...forecast.data} /> : <Pending of={forecast} />}
    </>
  );
}

function Lanes(forecast: Forecast): VNode {
  if (forecast.plans.length === 0) {
    return (
      <Empty title="No plan has a schedule">
        Give a plan a <code>schedule</code> and start it, and its next 24 hours appear here.
      </Empty>
    );
  }
  const from = Date.parse(forecast.from);
  const span = Date.parse(forecast.to) - from;
  const place = (instant: Instant): { left: string } => ({ left: percent(instant - from, span) });
  const hours = Array.from({ length: 24 }, (_, index) => new Date(from + (index + 1) * HOUR))
    .filter((hour) => hour.getHours() % 3 === 0)
    .map((hour) => hour.setMinutes(0, 0, 0));
  return (
    <Card title={`${formatTime(from)} to ${formatTime(from + span).toLowerCase()}`} class="day">
      <div class="lane axis" aria-hidden>
        <div class="track">
          {hours.map((hour) => (
            <span key={hour} class="tick" style={place(hour)}>
              {formatTime(hour).slice(-5)}
            </span>
          ))}
        </div>
      </div>
      {forecast.plans.map((plan) => (
        <div key={plan.id} class="lane">
          <div>
            <a class="name" href={linkTo.plan(plan.id)} data-row>
              {plan.name}
            </a>
            {!plan.hasMother && <Status of="interrupted">No mother</Status>}
            <small>{summaryOf(plan)}</small>
          </div>
          <div class="track">
            {hours.map((hour) => (
              <span key={hour} class="tick" style={place(hour)} />
            ))}
            {plan.runs.map((run) => (
              <span
                key={run.dueAt}
                class={`bar ${run.status === 'succeeded' ? (plan.hasMother ? 'planned' : 'waiting') : run.status}`}
                style={{
                  ...place(Date.parse(run.startedAt)),
                  width: percent(durationOf(run, from) ?? 0, span),
                }}
                title={describe(run)}
              >
                {run.status === 'failed' && <Icon name="failed" />}
              </span>
            ))}
            {plan.isCut && (
              <span class="more" style={place(Date.parse(plan.runs.at(-1)?.endedAt ?? forecast.from))}>
                and so on
              </span>
            )}
          </div>
        </div>
      ))}
    </Card>
  );
}

function summaryOf({ runs, isCut, trouble }: Lane): string {
  if (trouble) return trouble.split('\n')[0] ?? '';
  const made = runs.filter(({ status }) => status !== 'skipped');
  const [first] = made;
  if (!first) return runs[0]?.message ?? 'nothing is due';
  const doomed = made.find(({ status }) => status !== 'succeeded');
  return [
    `${isCut ? 'over ' : ''}${countOf(made.length, 'run')}, ${made.length > 1 ? 'from ' : ''}${describe(first)}`,
    ...(made.length < runs.length
      ? [`skips slots: ${runs.find((run) => !made.includes(run))?.message}`]
      : []),
    ...(doomed && doomed !== first ? [describe(doomed)] : []),
  ].join('; ');
}

function describe(run: Lane['runs'][number]): string {
  const when = formatTime(run.startedAt).toLowerCase();
  if (run.status !== 'succeeded') return `${when}, ${run.status}: ${run.message}`;
  return `${when} for ${formatDuration(durationOf(run, 0) ?? 0)}`;
}
