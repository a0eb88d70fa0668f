export const SCHEDULES = /* sql */ `
CREATE TABLE schedules (
  plan_id INTEGER PRIMARY KEY REFERENCES plans,
  record  TEXT NOT NULL,
  mother  TEXT NOT NULL
) STRICT;

-- Every slot from first to last has had a run. Pruning never touches these, and an unbroken series
-- of slots takes one row however long it gets.
CREATE TABLE taken_slots (
  plan_id INTEGER NOT NULL REFERENCES plans,
  first   INTEGER NOT NULL,
  last    INTEGER NOT NULL,
  PRIMARY KEY (plan_id, last)
) STRICT, WITHOUT ROWID;

-- A pause stays until a mother has accounted for its slots. One with no end has no last.
CREATE TABLE pauses (
  plan_id INTEGER NOT NULL REFERENCES plans,
  first   INTEGER NOT NULL,
  last    INTEGER
) STRICT;
CREATE INDEX pauses_of_plan ON pauses (plan_id);
`;
