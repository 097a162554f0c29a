-- Order always comes from the ids, which are never reused. Times are for people to read, and
-- each says whether the clock could be trusted.

CREATE TABLE box (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
) WITHOUT ROWID;
INSERT INTO box VALUES ('id', lower(hex(randomblob(16)))), ('secret', lower(hex(randomblob(32))));

CREATE TABLE patients (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    uuid TEXT NOT NULL,
    identifier TEXT NOT NULL UNIQUE,
    numbered_here INTEGER NOT NULL,
    consent INTEGER,  -- NULL until they are asked
    healthy INTEGER NOT NULL DEFAULT 0,
    affected TEXT CHECK (affected IN ('left', 'right')),  -- of the body
    lesion_side TEXT CHECK (lesion_side IN ('left', 'right')),  -- of the brain
    notes TEXT NOT NULL DEFAULT ''
);

CREATE TABLE sessions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    uuid TEXT NOT NULL UNIQUE,
    patient INTEGER NOT NULL REFERENCES patients ON DELETE CASCADE,
    protocol TEXT NOT NULL,
    status TEXT NOT NULL CHECK (status IN ('recording', 'complete', 'interrupted', 'cancelled')),
    started_at TEXT NOT NULL,
    clock_trusted INTEGER NOT NULL,
    emulated INTEGER NOT NULL,
    seconds REAL NOT NULL DEFAULT 0,
    finding TEXT,  -- with `side`, a copy from the latest result, so that lists need not read it
    side TEXT,
    synced INTEGER NOT NULL DEFAULT 0,
    fingerprint TEXT  -- of an imported signal, so that it is imported once
);
CREATE INDEX sessions_by_patient ON sessions (patient, id);
CREATE INDEX sessions_unfinished ON sessions (id) WHERE status = 'recording';
CREATE UNIQUE INDEX sessions_imported ON sessions (fingerprint) WHERE fingerprint IS NOT NULL;

-- Everything but the signal that is needed to analyse a session again, as JSON.
CREATE TABLE setups (
    session INTEGER PRIMARY KEY REFERENCES sessions ON DELETE CASCADE,
    document TEXT NOT NULL
);

CREATE TABLE chunks (
    session INTEGER NOT NULL REFERENCES sessions ON DELETE CASCADE,
    first_sample INTEGER NOT NULL,
    samples INTEGER NOT NULL,
    data BLOB NOT NULL,
    UNIQUE (session, first_sample)
);

-- Analysing again adds a row; the earlier result stays.
CREATE TABLE results (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    session INTEGER NOT NULL REFERENCES sessions ON DELETE CASCADE,
    document TEXT NOT NULL
);
CREATE INDEX results_by_session ON results (session, id);

-- A correction adds a row with the same uuid.
CREATE TABLE scores (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    uuid TEXT NOT NULL,
    patient INTEGER NOT NULL REFERENCES patients ON DELETE CASCADE,
    session INTEGER REFERENCES sessions ON DELETE CASCADE,  -- the one named, or the latest then
    scale TEXT NOT NULL,
    points INTEGER NOT NULL,
    recorded_at TEXT NOT NULL,
    clock_trusted INTEGER NOT NULL
);
CREATE INDEX scores_by_patient ON scores (patient, id);
CREATE INDEX scores_by_session ON scores (session);

-- A row is deleted once the server has the record.
CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    kind TEXT NOT NULL CHECK (kind IN ('result', 'score', 'report', 'edf')),
    patient INTEGER NOT NULL REFERENCES patients ON DELETE CASCADE,
    session INTEGER REFERENCES sessions ON DELETE CASCADE,
    score INTEGER REFERENCES scores ON DELETE CASCADE,
    bulky INTEGER GENERATED ALWAYS AS (kind IN ('report', 'edf')),
    failures INTEGER NOT NULL DEFAULT 0,
    parked_because TEXT
);
CREATE INDEX outbox_in_order ON outbox (bulky, id);
CREATE INDEX outbox_by_patient ON outbox (patient);
CREATE INDEX outbox_by_session ON outbox (session);
