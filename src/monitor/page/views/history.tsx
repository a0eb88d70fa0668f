import type { VNode } from 'preact';
import type { PlanDetail, RunStatus } from '../../api/shapes.ts';
import { address, amend, linkTo, type Query } from '../client/address.ts';
import { useCell } from '../client/cell.ts';
import { usePlans } from '../client/plans.ts';
import { useResource, useTitle } from '../client/resource.ts';
import { Empty } from '../parts/blocks.tsx';
import { DurationChart } from '../parts/duration-chart.tsx';
import { RunTable } from '../parts/run-table.tsx';

const STATUSES: readonly RunStatus[] = [
  'succeeded',
  'failed',
  'running',
  'interrupted',
  'cancelled',
  'skipped',
];

export function History(): VNode {
  useTitle('History');
  const { query } = useCell(address);
  const { plan, status, from, to } = query;
  const plans = usePlans(10_000).data ?? [];
  const filter = { status, from: from && startOf(from, 0), to: to && startOf(to, 1) };
  const isFiltered = Boolean(plan ?? status ?? from ?? to);
  const bound = (name: string): { value: string; onChange: (event: Event) => void } => ({
    value: query[name] ?? '',
    onChange: ({ target }) => amend({ [name]: (target as HTMLInputElement).value, cursor: null, job: null }),
  });
  return (
    <>
      <header class="heading">
        <h1>History</h1>
        <search class="filters">
          {isFiltered && <a href={linkTo.history()}>Clear</a>}
          <select aria-label="Plan" {...bound('plan')}>
            <option value="">All plans</option>
            {plans.map(({ id, name }) => (
              <option key={id} value={id}>
                {name}
              </option>
            ))}
          </select>
          <select aria-label="Status" {...bound('status')}>
            <option value="">Any status</option>
            {STATUSES.map((each) => (
              <option key={each}>{each}</option>
            ))}
          </select>
          <label>
            From <input type="date" {...bound('from')} />
          </label>
          <label>
            To <input type="date" {...bound('to')} />
          </label>
        </search>
      </header>
      {plan && <ChartOfPlan id={plan} filter={filter} />}
      <RunTable
        filter={{ ...filter, plan }}
        ifNone={<Empty title={isFiltered ? 'No run matches these filters' : 'Nothing has run yet'} />}
      />
    </>
  );
}

function ChartOfPlan({ id, filter }: { id: string; filter: Query }): VNode | null {
  const plan = useResource<PlanDetail>(`plans/${encodeURIComponent(id)}`, { rest: 10_000 }).data;
  return plan ? <DurationChart plan={plan} filter={filter} /> : null;
}

/** Midnight in the browser's zone, `later` days after a date. What is no date is left for the API to refuse. */
function startOf(date: string, later: number): string {
  const midnight = new Date(`${date}T00:00`);
  midnight.setDate(midnight.getDate() + later);
  return midnight.toJSON() ?? date;
}
