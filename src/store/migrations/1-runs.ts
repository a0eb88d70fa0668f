// Records are stored as JSON, and the columns that queries need are derived from them, so the two
// cannot disagree. AUTOINCREMENT keeps the id of a pruned run from coming back.
export const RUNS = /* sql */ `
CREATE TABLE state (uuid TEXT NOT NULL) STRICT;
INSERT INTO state VALUES (lower(hex(randomblob(16))));

CREATE TABLE plans (
  id        INTEGER PRIMARY KEY AUTOINCREMENT,
  identity  TEXT NOT NULL UNIQUE,
  label     TEXT NOT NULL,
  path      TEXT NOT NULL,
  real_path TEXT NOT NULL,
  timezone  TEXT,
  keep      TEXT NOT NULL,
  mother    TEXT
) STRICT;

CREATE TABLE sources (
  id        INTEGER PRIMARY KEY,
  digest    TEXT NOT NULL UNIQUE,
  path      TEXT NOT NULL,
  real_path TEXT NOT NULL,
  text      TEXT NOT NULL
) STRICT;

CREATE TABLE runs (
  id         INTEGER PRIMARY KEY AUTOINCREMENT,
  plan_id    INTEGER AS (record ->> 'planId') STORED REFERENCES plans,
  parent_id  INTEGER AS (record ->> '$.parent.run') STORED,
  status     TEXT    AS (record ->> 'status') STORED,
  due_at     INTEGER AS (record ->> 'dueAt') STORED,
  started_at INTEGER AS (record ->> 'startedAt') STORED,
  ended_at   INTEGER AS (record ->> 'endedAt') STORED,
  source_id  INTEGER REFERENCES sources,
  mother     TEXT,
  updated_at INTEGER NOT NULL,
  record     TEXT NOT NULL
) STRICT;
CREATE INDEX runs_of_plan   ON runs (plan_id, id);
CREATE INDEX runs_by_status ON runs (status, id);
CREATE INDEX runs_by_due    ON runs (plan_id, due_at);
CREATE INDEX runs_succeeded ON runs (plan_id, due_at) WHERE status = 'succeeded';
CREATE INDEX runs_of_parent ON runs (parent_id) WHERE parent_id IS NOT NULL;
CREATE INDEX runs_of_source ON runs (source_id);

-- A job's record is stored without its result and its latest attempt.
CREATE TABLE jobs (
  run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
  name   TEXT NOT NULL,
  record TEXT NOT NULL,
  result TEXT,
  PRIMARY KEY (run_id, name)
) STRICT;

CREATE TABLE attempts (
  run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
  job    TEXT NOT NULL,
  number INTEGER NOT NULL,
  record TEXT NOT NULL,
  PRIMARY KEY (run_id, job, number)
) STRICT;

-- A commit lies between a job's turn and its go. As one statement it costs one trip to the driver's
-- thread, where a transaction would cost one for each of its parts.
CREATE VIEW inbox (mother, now, runs, jobs) AS SELECT NULL, NULL, NULL, NULL WHERE FALSE;
CREATE TRIGGER inbox_delivery INSTEAD OF INSERT ON inbox BEGIN
  SELECT RAISE(ABORT, 'not this mother''s run')
    FROM json_each(NEW.runs) AS change LEFT JOIN runs ON runs.id = change.value ->> 0
    WHERE runs.mother IS NOT NEW.mother OR runs.status IS NOT 'running';

  INSERT INTO jobs SELECT value ->> 0, value ->> 1, value -> 2, value -> 3 FROM json_each(NEW.jobs) WHERE TRUE
    ON CONFLICT DO UPDATE SET record = excluded.record, result = excluded.result;

  INSERT INTO attempts SELECT value ->> 0, value ->> 1, value ->> '$[4].number', value -> 4
    FROM json_each(NEW.jobs) WHERE value ->> 4 IS NOT NULL
    ON CONFLICT DO UPDATE SET record = excluded.record;

  UPDATE runs SET record = change.value -> 1 FROM json_each(NEW.runs) AS change
    WHERE runs.id = change.value ->> 0 AND change.value ->> 1 IS NOT NULL;

  UPDATE runs SET updated_at = NEW.now WHERE id IN (SELECT value ->> 0 FROM json_each(NEW.runs));
END;
`;
