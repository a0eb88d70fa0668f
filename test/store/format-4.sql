-- A state as format 4 wrote it, with one failed run. Never edit it: it stands for what users have stored.
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE state (uuid TEXT NOT NULL) STRICT;
INSERT INTO state VALUES('2214ca31564d572f062385ec4c68317a');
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
INSERT INTO plans VALUES(1,'name:billing','billing','/srv/billing/plan.json','/srv/billing/plan.json',NULL,'{"runs":1000,"days":90}',NULL);
CREATE TABLE sources (
  id        INTEGER PRIMARY KEY,
  digest    TEXT NOT NULL UNIQUE,
  path      TEXT NOT NULL,
  real_path TEXT NOT NULL,
  text      TEXT NOT NULL
) STRICT;
INSERT INTO sources VALUES(1,'8a465e6b112fb61a9defc39b8a959b91ab8042e562dfed87076d684a78483d9c','/srv/billing/plan.json','/srv/billing/plan.json',replace('{ "name": "billing", "params": { "day": "2027-03-12" }, "jobs": {\n  "count": { "shell": "echo ''{\"rows\":42}'' > \"$MGP_RESULT\"" },\n  "load": { "shell": "test -e mended", "each": [1, 2], "after": "count", "retry": 1 },\n  "report": { "command": ["echo", "{{results.count.rows}}"], "after": "load" } } }\n','\n',char(10)));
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
INSERT INTO runs VALUES(1,1,'{"pid":1217,"start":905101,"boot":"earlier","token":"95314e20"}',1797843817594,'{"id":1,"uuid":"76fca72a-c8a3-496d-95b4-1820c00db468","planId":1,"plan":"billing","origin":"start","parent":null,"params":{"day":"2027-03-12"},"dueAt":1797843816589,"firstDueAt":1797843816589,"date":"2026-12-21","timesOfDay":"today","window":null,"startedAt":1797843816589,"resumedAt":null,"endedAt":1797843817583,"status":"failed","reason":null,"message":"load failed","halt":null}');
CREATE TABLE jobs (
  run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
  name   TEXT NOT NULL,
  record TEXT NOT NULL,
  result TEXT,
  PRIMARY KEY (run_id, name)
) STRICT;
INSERT INTO jobs VALUES(1,'count','{"name":"count","position":0,"item":null,"after":[],"join":"all","pool":null,"expect":null,"notBefore":null,"startedAt":1797843816784,"attempts":1,"failures":0,"pass":1,"state":{"status":"succeeded","reason":null,"message":null,"exitCode":0,"signal":null,"endedAt":1797843816837}}','{"rows":42}');
INSERT INTO jobs VALUES(1,'load','{"name":"load","position":1,"item":null,"after":[{"job":"count","on":"success"}],"join":"all","pool":null,"expect":null,"notBefore":null,"startedAt":1797843816919,"attempts":0,"failures":0,"pass":1,"state":{"status":"failed","reason":"exit","message":"2 of 2 items failed; load[0]: exited with code 1","exitCode":1,"signal":null,"endedAt":1797843817583}}','null');
INSERT INTO jobs VALUES(1,'report','{"name":"report","position":2,"item":null,"after":[{"job":"load","on":"success"}],"join":"all","pool":null,"expect":null,"notBefore":null,"startedAt":null,"attempts":0,"failures":0,"pass":1,"state":{"status":"skipped","reason":"after","message":"needed load to succeed, but it failed with code 1","exitCode":null,"signal":null,"endedAt":1797843817583}}','null');
INSERT INTO jobs VALUES(1,'load[1]','{"name":"load[1]","position":1,"item":{"of":"load","index":1,"value":2},"after":[],"join":"all","pool":null,"expect":null,"notBefore":null,"startedAt":1797843817101,"attempts":2,"failures":2,"pass":1,"state":{"status":"failed","reason":"exit","message":"exited with code 1","exitCode":1,"signal":null,"endedAt":1797843817582}}','null');
INSERT INTO jobs VALUES(1,'load[0]','{"name":"load[0]","position":1,"item":{"of":"load","index":0,"value":1},"after":[],"join":"all","pool":null,"expect":null,"notBefore":null,"startedAt":1797843816919,"attempts":2,"failures":2,"pass":1,"state":{"status":"failed","reason":"exit","message":"exited with code 1","exitCode":1,"signal":null,"endedAt":1797843817454}}','null');
CREATE TABLE attempts (
  run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
  job    TEXT NOT NULL,
  number INTEGER NOT NULL,
  record TEXT NOT NULL,
  PRIMARY KEY (run_id, job, number)
) STRICT;
INSERT INTO attempts VALUES(1,'count',1,'{"number":1,"handle":{"pid":1252,"start":905213,"boot":"earlier","file":"/bin/sh","cwd":"/srv/billing","stem":"/srv/billing/s/runs/1/count-1.0ff50f38","isNode":false},"sample":{"pid":1252,"cpuMs":0},"startedAt":1797843816784,"endedAt":1797843816837,"stop":null,"verdict":{"status":"succeeded","reason":null,"message":null,"exitCode":0,"signal":null}}');
INSERT INTO attempts VALUES(1,'load[0]',1,'{"number":1,"handle":{"pid":1265,"start":905240,"boot":"earlier","file":"/bin/sh","cwd":"/srv/billing","stem":"/srv/billing/s/runs/1/load.0-1.6a1c5802","isNode":false},"sample":{"pid":1265,"cpuMs":0},"startedAt":1797843816919,"endedAt":1797843817235,"stop":null,"verdict":{"status":"failed","reason":"exit","message":"exited with code 1","exitCode":1,"signal":null}}');
INSERT INTO attempts VALUES(1,'load[1]',1,'{"number":1,"handle":{"pid":1269,"start":905245,"boot":"earlier","file":"/bin/sh","cwd":"/srv/billing","stem":"/srv/billing/s/runs/1/load.1-1.ed0610e0","isNode":false},"sample":{"pid":1269,"cpuMs":10},"startedAt":1797843817101,"endedAt":1797843817342,"stop":null,"verdict":{"status":"failed","reason":"exit","message":"exited with code 1","exitCode":1,"signal":null}}');
INSERT INTO attempts VALUES(1,'load[0]',2,'{"number":2,"handle":{"pid":1274,"start":905279,"boot":"earlier","file":"/bin/sh","cwd":"/srv/billing","stem":"/srv/billing/s/runs/1/load.0-2.7fbb7e5d","isNode":false},"sample":{"pid":1274,"cpuMs":0},"startedAt":1797843817315,"endedAt":1797843817454,"stop":null,"verdict":{"status":"failed","reason":"exit","message":"exited with code 1","exitCode":1,"signal":null}}');
INSERT INTO attempts VALUES(1,'load[1]',2,'{"number":2,"handle":{"pid":1280,"start":905287,"boot":"earlier","file":"/bin/sh","cwd":"/srv/billing","stem":"/srv/billing/s/runs/1/load.1-2.927308be","isNode":false},"sample":{"pid":1280,"cpuMs":0},"startedAt":1797843817398,"endedAt":1797843817582,"stop":null,"verdict":{"status":"failed","reason":"exit","message":"exited with code 1","exitCode":1,"signal":null}}');
CREATE TABLE schedules (
  plan_id INTEGER PRIMARY KEY REFERENCES plans,
  record  TEXT NOT NULL,
  mother  TEXT NOT NULL
) STRICT;
CREATE TABLE taken_slots (
  plan_id INTEGER NOT NULL REFERENCES plans,
  first   INTEGER NOT NULL,
  last    INTEGER NOT NULL,
  PRIMARY KEY (plan_id, last)
) STRICT, WITHOUT ROWID;
CREATE TABLE pauses (
  plan_id INTEGER NOT NULL REFERENCES plans,
  first   INTEGER NOT NULL,
  last    INTEGER
) STRICT;
CREATE TABLE actions (
  id      INTEGER PRIMARY KEY,
  plan_id INTEGER NOT NULL REFERENCES plans,
  run_id  INTEGER REFERENCES runs ON DELETE CASCADE,
  at      INTEGER NOT NULL,
  kind    TEXT NOT NULL,
  job     TEXT,
  origin  TEXT NOT NULL
) STRICT;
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
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('plans',1);
INSERT INTO sqlite_sequence VALUES('runs',1);
CREATE INDEX runs_of_plan   ON runs (plan_id, id);
CREATE INDEX runs_by_status ON runs (status, id);
CREATE INDEX runs_by_due    ON runs (plan_id, due_at);
CREATE INDEX runs_succeeded ON runs (plan_id, due_at) WHERE status = 'succeeded';
CREATE INDEX runs_of_parent ON runs (parent_id) WHERE parent_id IS NOT NULL;
CREATE INDEX runs_of_source ON runs (source_id);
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
CREATE INDEX pauses_of_plan ON pauses (plan_id);
CREATE INDEX history                ON runs (due_at);
CREATE INDEX history_by_status      ON runs (status, due_at);
CREATE INDEX history_by_plan_status ON runs (plan_id, status, due_at);
CREATE INDEX runs_by_update         ON runs (updated_at);
CREATE INDEX actions_of_plan ON actions (plan_id);
CREATE INDEX actions_of_run  ON actions (run_id);
CREATE INDEX outbox_threads ON outbox (plan_id, receiver, thread);
CREATE INDEX outbox_pending ON outbox (plan_id) WHERE next_at IS NOT NULL;
COMMIT;
PRAGMA user_version = 4;
