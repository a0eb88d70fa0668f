export const ALERTS = /* sql */ `
-- One row for each message to each receiver. A receiver is a place in the plan's "notify", never an
-- address. A row is pending while it has a next_at.
CREATE TABLE outbox (
  id       INTEGER PRIMARY KEY,
  uuid     TEXT NOT NULL,
  plan_id  INTEGER NOT NULL REFERENCES plans,
  receiver TEXT NOT NULL,
  thread   TEXT NOT NULL,
  gist     TEXT NOT NULL,
  content  TEXT NOT NULL,
  count    INTEGER NOT NULL DEFAULT 1,
  since    INTEGER NOT NULL,
  due_at   INTEGER NOT NULL,
  next_at  INTEGER,
  tries    INTEGER NOT NULL DEFAULT 0,
  sent_at  INTEGER,
  trouble  TEXT
) STRICT;
CREATE INDEX outbox_threads ON outbox (plan_id, receiver, thread);
CREATE INDEX outbox_pending ON outbox (plan_id) WHERE next_at IS NOT NULL;

-- What alerts must remember beyond the outbox, and beyond runs that are resumed or pruned.
CREATE TABLE failing_plans (
  plan_id  INTEGER PRIMARY KEY REFERENCES plans,
  failures INTEGER NOT NULL
) STRICT;

CREATE TABLE daily_reports (
  plan_id  INTEGER NOT NULL REFERENCES plans,
  receiver TEXT NOT NULL,
  through  INTEGER NOT NULL,
  PRIMARY KEY (plan_id, receiver)
) STRICT;

CREATE TABLE overdue_attempts (
  run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
  job    TEXT NOT NULL,
  number INTEGER NOT NULL,
  PRIMARY KEY (run_id, job, number)
) STRICT;
`;
