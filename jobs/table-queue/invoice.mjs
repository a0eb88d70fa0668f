import { chunkJob, sqliteQueue, sqliteWriter } from 'mgp-launcher/batch';

export default chunkJob({
  reader: ({ params }) =>
    sqliteQueue(params.database, {
      table: 'orders',
      key: 'id',
      column: 'status',
      pending: 'new',
      done: 'invoiced',
      skipped: 'refused',
      poll: params.poll || undefined,
    }),
  process: (order, { item: clerk }) => ({ order_id: order.id, cents: order.quantity * 199, clerk }),
  // The same database, so an invoice and its order's new status are one transaction.
  writer: ({ params }) => sqliteWriter(params.database, { table: 'invoices' }),
  chunkSize: 20,
  skip: { limit: 100 },
});
