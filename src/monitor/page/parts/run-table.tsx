import type { ComponentChildren, VNode } from 'preact';
import type { RunPage } from '../../api/shapes.ts';
import { address, linkTo, type Query, withQuery } from '../client/address.ts';
import { useCell } from '../client/cell.ts';
import { useResource } from '../client/resource.ts';
import { Card, Pending } from './blocks.tsx';
import { Status } from './icon.tsx';
import { Time, Took } from './time.tsx';

export function RunTable({ filter, ifNone }: { filter: Query; ifNone: ComponentChildren }): VNode {
  const { cursor } = useCell(address).query;
  const page = useResource<RunPage>(withQuery('runs', { ...filter, cursor }), { rest: 1000 });
  const { runs, next } = page.data ?? {};
  const pager = (cursor || next) && (
    <nav class="pager" aria-label="Pages">
      {cursor && <a href={linkTo.here({ cursor: null })}>← Latest</a>}
      {next && <a href={linkTo.here({ cursor: next })}>Older →</a>}
    </nav>
  );
  return (
    <Card title="Runs" tools={pager}>
      {!runs && <Pending of={page} />}
      {runs?.length === 0 && ifNone}
      {runs && runs.length > 0 && (
        <table class="runs">
          <thead>
            <tr>
              <th>Run</th>
              <th>Status</th>
              {!filter['plan'] && <th>Plan</th>}
              <th>Due</th>
              <th class="number">Took</th>
              <th>Origin</th>
              <th>Note</th>
            </tr>
          </thead>
          <tbody>
            {runs.map((run) => (
              <Row key={run.id} run={run} showsPlan={!filter['plan']} />
            ))}
          </tbody>
        </table>
      )}
      {pager && <footer>{pager}</footer>}
    </Card>
  );
}

function Row({ run, showsPlan }: { run: RunPage['runs'][number]; showsPlan: boolean }): VNode {
  return (
    <tr>
      <td class="run-id">
        <a class="covers" href={linkTo.run(run.id)} data-row>
          #{run.id}
        </a>
      </td>
      <td class="run-status">
        <Status of={run.status} />
      </td>
      {showsPlan && (
        <td class="run-plan">
          <a class="name" href={linkTo.plan(run.planId)}>
            {run.plan}
          </a>
        </td>
      )}
      <td class="run-due">
        <Time at={run.dueAt} withSeconds />
      </td>
      <td class="number">
        <Took of={run} />
      </td>
      <td class="quiet wide">{run.origin}</td>
      <td class="note">{run.message}</td>
    </tr>
  );
}
