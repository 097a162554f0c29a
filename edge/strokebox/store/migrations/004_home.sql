-- `new_slowing` is a copy from the latest result: the side of the brain, or 'both'.
ALTER TABLE sessions ADD COLUMN new_slowing TEXT;
ALTER TABLE sessions ADD COLUMN accepted_by TEXT;
ALTER TABLE sessions ADD COLUMN accepted_at TEXT;

-- What a baseline needs of a session. It is worked out from the signal when first needed.
CREATE TABLE rests (
    session INTEGER PRIMARY KEY REFERENCES sessions ON DELETE CASCADE,
    features INTEGER NOT NULL,
    document TEXT NOT NULL
);

CREATE TABLE programmes (
    patient INTEGER PRIMARY KEY REFERENCES patients ON DELETE CASCADE,
    document TEXT NOT NULL,
    at_home INTEGER NOT NULL  -- the box is this patient's home kit
);
CREATE UNIQUE INDEX programmes_at_home ON programmes (at_home) WHERE at_home;

CREATE TABLE days (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    patient INTEGER NOT NULL REFERENCES patients ON DELETE CASCADE,
    moment TEXT NOT NULL,
    programme TEXT NOT NULL  -- as it then was
);
CREATE INDEX days_by_patient ON days (patient, id);

ALTER TABLE sessions ADD COLUMN day INTEGER REFERENCES days ON DELETE SET NULL;
ALTER TABLE sessions ADD COLUMN exercise INTEGER;  -- its place in the programme, from 1
CREATE INDEX sessions_by_day ON sessions (day);
