import { sqliteExec } from 'mgp-launcher/batch';

// Adds 500 orders. Every 250th is for nothing, which no invoice can be.
export default ({ params }) =>
  sqliteExec(
    params.database,
    `CREATE TABLE IF NOT EXISTS orders (id INTEGER PRIMARY KEY, quantity INTEGER, status TEXT DEFAULT 'new');
     CREATE INDEX IF NOT EXISTS orders_by_status ON orders (status, id);
     CREATE TABLE IF NOT EXISTS invoices (order_id INTEGER, cents INTEGER CHECK (cents > 0), clerk TEXT);
     WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 500)
     INSERT INTO orders (quantity) SELECT n % 250 FROM numbers`,
  );
