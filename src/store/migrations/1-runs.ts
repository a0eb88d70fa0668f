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
-- A row with no job stands for the run itself, and follows those of its jobs.
CREATE VIEW inbox (mother, now, run_id, job, record, result, attempt) AS
  SELECT NULL, NULL, NULL, NULL, NULL, NULL, NULL WHERE FALSE;

CREATE TRIGGER inbox_job INSTEAD OF INSERT ON inbox WHEN NEW.job IS NOT NULL BEGIN
  INSERT INTO jobs VALUES (NEW.run_id, NEW.job, NEW.record, NEW.result)
    ON CONFLICT DO UPDATE SET record = excluded.record, result = excluded.result;
END;

CREATE TRIGGER inbox_attempt INSTEAD OF INSERT ON inbox WHEN NEW.attempt IS NOT NULL BEGIN
  INSERT INTO attempts VALUES (NEW.run_id, NEW.job, NEW.attempt ->> 'number', NEW.attempt)
    ON CONFLICT DO UPDATE SET record = excluded.record;
END;

CREATE TRIGGER inbox_run INSTEAD OF INSERT ON inbox WHEN NEW.job IS NULL BEGIN
  SELECT RAISE(ABORT, 'not this mother''s run')
    WHERE NOT EXISTS (SELECT 1 FROM runs WHERE id = NEW.run_id AND mother = NEW.mother AND status = 'running');
  UPDATE runs SET record = NEW.record WHERE id = NEW.run_id AND NEW.record IS NOT NULL;
  UPDATE runs SET updated_at = NEW.now WHERE id = NEW.run_id;
END;
`;
