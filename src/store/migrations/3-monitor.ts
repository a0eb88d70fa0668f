export const MONITOR = /* sql */ `
-- With runs_by_due, one index for each way to filter history, so that a page costs the same at any size.
CREATE INDEX history                ON runs (due_at);
CREATE INDEX history_by_status      ON runs (status, due_at);
CREATE INDEX history_by_plan_status ON runs (plan_id, status, due_at);
CREATE INDEX runs_by_update         ON runs (updated_at);

-- What operators did through the monitor. An action on a run is pruned with it.
CREATE TABLE actions (
  id      INTEGER PRIMARY KEY,
  plan_id INTEGER NOT NULL REFERENCES plans,
  run_id  INTEGER REFERENCES runs ON DELETE CASCADE,
  at      INTEGER NOT NULL,
  kind    TEXT NOT NULL,
  job     TEXT,
  origin  TEXT NOT NULL
) STRICT;
CREATE INDEX actions_of_plan ON actions (plan_id);
CREATE INDEX actions_of_run  ON actions (run_id);
`;
